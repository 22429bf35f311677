//! A network with delay, for MPI ranks on one Linux machine.
//!
//! A command runs in a network namespace of its own. There the packets for one address leave by a TUN device, wait in
//! this process, and come back in by the same device. So real TCP crosses the delay, and no packet leaves the namespace.

use std::{
    collections::VecDeque,
    convert::Infallible,
    ffi::OsString,
    fs::{self, File},
    io::{self, Read, Write},
    mem,
    os::{fd::AsRawFd, unix::fs::OpenOptionsExt},
    process::{self, Command},
    ptr, thread,
    time::{Duration, Instant},
};

const DEVICE: &str = "delay0";
const ADDRESS: &str = "10.0.0.1";
const MTU: usize = 65_000;

/// The flags of the `delay` subcommand.
#[derive(clap::Args)]
pub struct Options {
    /// How long each packet waits, in one direction
    #[arg(long, value_name = "N")]
    microseconds: u64,
    /// The command, such as `mpirun -n 2 warpdevs run phold`
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

/// Runs the command, with Open MPI and MPICH set to use TCP through the delay.
pub fn run(options: &Options) -> io::Result<()> {
    let cannot =
        |cause| io::Error::other(format!("cannot make a network with delay, which needs root and `ip`: {cause}"));
    let device = make_network().map_err(cannot)?;
    let delay = Duration::from_micros(options.microseconds);
    thread::spawn(move || {
        let Err(cause) = relay(&device, delay);
        eprintln!("error: the relay has stopped: {cause}");
        process::exit(1);
    });
    let name = options.command[0].display();
    let status = Command::new(&options.command[0])
        .args(&options.command[1..])
        .envs([("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self,tcp"), ("OMPI_MCA_btl_tcp_if_include", DEVICE)])
        .envs([("MPIR_CVAR_NOLOCAL", "1"), ("UCX_TLS", "self,tcp"), ("UCX_NET_DEVICES", DEVICE)])
        .envs([("OMPI_MCA_oob_tcp_if_include", "lo"), ("HYDRA_IFACE", "lo")])
        .status()
        .map_err(|cause| io::Error::other(format!("cannot start {name}: {cause}")))?;
    if status.success() { Ok(()) } else { Err(io::Error::other(format!("{name} ended with {status}"))) }
}

/// Moves this thread into a new namespace, and returns the device by which the delayed packets leave and return.
fn make_network() -> io::Result<File> {
    // SAFETY: the call takes no pointer.
    check(unsafe { libc::unshare(libc::CLONE_NEWNET) })?;
    let device = File::options().read(true).write(true).custom_flags(libc::O_NONBLOCK).open("/dev/net/tun")?;
    // SAFETY: the request is plain data, for which zeros are valid.
    let mut request: libc::ifreq = unsafe { mem::zeroed() };
    request.ifr_name.iter_mut().zip(DEVICE.bytes()).for_each(|(place, byte)| *place = byte as _);
    request.ifr_ifru.ifru_flags = (libc::IFF_TUN | libc::IFF_NO_PI) as _;
    // SAFETY: this operation takes a pointer to one such request.
    check(unsafe { libc::ioctl(device.as_raw_fd(), libc::TUNSETIFF, &raw mut request) })?;

    // The address is this machine's own, so the rule that diverts packets to it must come before the local table.
    for line in [
        "link set lo up".to_owned(),
        format!("address add {ADDRESS}/24 dev {DEVICE}"),
        format!("link set {DEVICE} mtu {MTU} txqueuelen 10000 up"),
        format!("route add {ADDRESS} dev {DEVICE} table 100"),
        format!("rule add priority 10 iif lo to {ADDRESS} lookup 100"),
        "rule add priority 20 lookup local".to_owned(),
        "rule delete priority 0".to_owned(),
    ] {
        if !Command::new("ip").args(line.split(' ')).status()?.success() {
            return Err(io::Error::other(format!("`ip {line}` failed")));
        }
    }
    fs::write(format!("/proc/sys/net/ipv4/conf/{DEVICE}/accept_local"), "1")?;
    Ok(device)
}

/// Writes each packet back to the device, `delay` after it was read.
fn relay(mut device: &File, delay: Duration) -> io::Result<Infallible> {
    // Ranks that spin would keep an ordinary thread from its core for milliseconds. A refusal only costs precision.
    // SAFETY: the pointer is valid for the call.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_FIFO, &libc::sched_param { sched_priority: 1 }) };
    let (mut waiting, mut buffer) = (VecDeque::<(Instant, Vec<u8>)>::new(), vec![0; MTU]);
    loop {
        wait_for(device, waiting.front().map_or(Duration::from_secs(1), |(due, _)| *due - Instant::now()));
        loop {
            match device.read(&mut buffer) {
                Ok(length) => waiting.push_back((Instant::now() + delay, buffer[..length].to_vec())),
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => break,
                Err(cause) => return Err(cause),
            }
        }
        let now = Instant::now();
        for (_, packet) in waiting.drain(..waiting.partition_point(|(due, _)| *due <= now)) {
            device.write_all(&packet)?;
        }
    }
}

/// Returns when the device has a packet, or after `timeout` at the latest.
fn wait_for(device: &File, timeout: Duration) {
    let mut request = libc::pollfd { fd: device.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let timeout = libc::timespec { tv_sec: timeout.as_secs() as _, tv_nsec: timeout.subsec_nanos().into() };
    // SAFETY: the pointers are valid for the call, and there is one request.
    unsafe { libc::ppoll(&raw mut request, 1, &raw const timeout, ptr::null()) };
}

fn check(status: libc::c_int) -> io::Result<()> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
