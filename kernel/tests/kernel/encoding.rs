//! States with serde attributes that an encoding without names cannot record.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Data, Digest, Key, Records, State, codec};

#[derive(Clone, Serialize, Deserialize)]
struct Inner {
    count: u32,
}

#[derive(Clone, Serialize, Deserialize)]
struct Flattened {
    #[serde(flatten)]
    inner: Inner,
}

#[derive(Clone, Serialize, Deserialize)]
struct Sparse {
    #[serde(skip_serializing_if = "Option::is_none")]
    spare: Option<u32>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Busy { until: u32 },
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Number(u32),
}

#[test]
fn a_flattened_field_counts_in_the_digest() {
    let digest = |count| {
        let mut digest = Digest::default();
        vec![Flattened { inner: Inner { count } }].digest(Key::new(0, 0), &mut digest);
        digest
    };
    assert_ne!(digest(1), digest(2));
}

#[test]
fn a_state_that_could_not_be_read_back_is_not_saved_and_the_error_names_type_and_attribute() {
    #[track_caller]
    fn assert_refused(state: impl Data, name: &str, attribute: &str) {
        let error = vec![Some(state)].save(Key::new(0, 0), &mut Records::default()).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains(attribute), "{error}");
    }
    assert_refused(Flattened { inner: Inner { count: 1 } }, "Flattened", "#[serde(flatten)]");
    assert_refused(Sparse { spare: None }, "Sparse", "#[serde(skip_serializing_if)], as on the field `spare`");
    assert_refused(Tagged::Busy { until: 1 }, "Tagged", "#[serde(tag)]");
    assert_refused(Untagged::Number(1), "Untagged", "#[serde(untagged)]");
}

#[test]
fn a_message_with_a_field_left_out_does_not_encode() {
    assert!(codec::encode(&Sparse { spare: None }, &mut Vec::new()).is_err());
}
