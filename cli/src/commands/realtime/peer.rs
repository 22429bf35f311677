//! The program at the other end of a socket.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs},
    time::Duration,
};

use crate::process::{Console, Failure};

/// A peer that takes in nothing for this long, with the socket's buffers full, counts as gone.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Peer")]
pub(super) struct PeerFlags {
    /// Wait for one peer and take inputs from it. A port alone is on loopback; with none, a free one is announced
    #[arg(long, value_name = "[HOST:]PORT", num_args = 0..=1, default_missing_value = "0", group = "socket")]
    #[arg(value_parser = address)]
    listen: Option<SocketAddr>,
    /// Connect to a peer and take inputs from it. A port alone is on loopback
    #[arg(long, value_name = "[HOST:]PORT", value_parser = address, group = "socket")]
    connect: Option<SocketAddr>,
    /// The output ports that the peer gets; standard output gets all [default: all]
    #[arg(long, value_name = "PORTS", value_delimiter = ',', requires = "socket")]
    pub(super) send: Option<Vec<String>>,
}

impl PeerFlags {
    /// The two directions of the socket, once the peer is there; `None` if no socket is asked for.
    pub(super) fn open(&self, console: &Console) -> Result<Option<(TcpStream, TcpStream)>, Failure> {
        let (verb, address, stream) = match (self.listen, self.connect) {
            (Some(address), _) => ("listen on", address, accept(address, console)),
            (_, Some(address)) => ("connect to", address, TcpStream::connect_timeout(&address, PATIENCE)),
            _ => return Ok(None),
        };
        let halves = stream.and_then(|stream| {
            stream.set_nodelay(true)?;
            stream.set_write_timeout(Some(PATIENCE))?;
            Ok((stream.try_clone()?, stream))
        });
        halves.map(Some).map_err(|cause| Failure::new(format!("cannot {verb} {address}: {cause}")))
    }
}

fn accept(address: SocketAddr, console: &Console) -> io::Result<TcpStream> {
    let listener = TcpListener::bind(address)?;
    if !address.ip().is_loopback() {
        console.warn("anyone who can reach this address can drive the model: there is no authentication");
    }
    console.say(format_args!("listening on {}", listener.local_addr()?));
    Ok(listener.accept()?.0)
}

fn address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.parse() {
        return Ok(SocketAddr::new(Ipv4Addr::LOCALHOST.into(), port));
    }
    let mut found = text.to_socket_addrs().map_err(|cause| format!("expected PORT or HOST:PORT ({cause})"))?;
    found.next().ok_or_else(|| "the host has no address".to_owned())
}
