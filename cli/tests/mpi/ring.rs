//! A model for any protocol, which goes wrong on request.

use serde::{Deserialize, Serialize, Serializer, ser::Error as _};
use warpdevs_kernel::{Bag, Context, Model, Object, ObjectId, Time};

pub(crate) const STATIONS: u32 = 12;

/// Rings of stations. Each passes every token on after a second, and outputs how many it has seen.
#[derive(Clone, Copy)]
pub(crate) struct Rings {
    pub(crate) length: u32,
    pub(crate) token: Token,
    /// The station that panics at its fifth token.
    pub(crate) fragile: Option<u32>,
}

pub(crate) const RING: Rings = Rings { length: STATIONS, token: Token::Plain, fragile: None };

#[derive(Clone, Copy, Deserialize)]
pub(crate) enum Token {
    Plain,
    Unencodable,
}

impl Serialize for Token {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Plain => serializer.serialize_unit_variant("Token", 0, "Plain"),
            Self::Unencodable => Err(S::Error::custom("this token stays at home")),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Station(u32);

impl Model for Rings {
    type Object = Station;
    type Message = Token;
    type Output = u32;

    fn objects(&self) -> u32 {
        STATIONS
    }

    fn build(&self, _: ObjectId) -> Station {
        Station(0)
    }

    /// A station hears from one other only.
    fn needs_time_order(&self) -> bool {
        false
    }
}

impl Object<Rings> for Station {
    fn initialize(&mut self, context: &mut Context<Rings>) {
        pass_on(context);
    }

    fn execute(&mut self, _: Bag<Token>, context: &mut Context<Rings>) {
        self.0 += 1;
        assert!(self.0 < 5 || context.model().fragile != Some(context.id().get()), "worn out");
        context.output(self.0);
        pass_on(context);
    }
}

fn pass_on(context: &mut Context<Rings>) {
    let (&Rings { length, token, .. }, id) = (context.model(), context.id().get());
    context.send(ObjectId::new(id - id % length + (id + 1) % length), Time::from_secs(1), token);
}
