//! The written form of an objective's lists and intervals. JSON has no infinity, so an open end is `null`.

use std::sync::Arc;

use catalyst_losses::Constraint;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

type List<T> = Option<Arc<[T]>>;
type Ends = (Option<f64>, Option<f64>);

fn write((low, high): (f64, f64)) -> Ends {
    ((low != f64::NEG_INFINITY).then_some(low), (high != f64::INFINITY).then_some(high))
}

fn read((low, high): Ends) -> (f64, f64) {
    (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))
}

pub(super) mod factors {
    use super::{Arc, Deserialize, Deserializer, List, Serialize, Serializer};

    pub(crate) fn serialize<S: Serializer>(factors: &List<f64>, out: S) -> Result<S::Ok, S::Error> {
        factors.as_deref().serialize(out)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<List<f64>, D::Error> {
        Ok(Option::<Vec<f64>>::deserialize(input)?.map(Arc::from))
    }
}

pub(super) mod bounds {
    use super::{Deserialize, Deserializer, Ends, List, Serialize, Serializer, read, write};

    pub(crate) fn serialize<S: Serializer>(bounds: &List<(f64, f64)>, out: S) -> Result<S::Ok, S::Error> {
        bounds.as_deref().map(|bounds| Vec::from_iter(bounds.iter().copied().map(write))).serialize(out)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<List<(f64, f64)>, D::Error> {
        Ok(Option::<Vec<Ends>>::deserialize(input)?.map(|bounds| bounds.into_iter().map(read).collect()))
    }
}

pub(super) mod constraint {
    use super::{Constraint, Deserialize, Deserializer, Ends, Serialize, Serializer, read, write};

    #[derive(Serialize, Deserialize)]
    #[serde(untagged, expecting = "the constraint is unknown")]
    enum Written {
        Box { r#box: Ends },
        Other(Constraint),
    }

    pub(crate) fn serialize<S: Serializer>(set: &Option<Constraint>, out: S) -> Result<S::Ok, S::Error> {
        let written = |set| match set {
            Constraint::Box(low, high) => Written::Box { r#box: write((low, high)) },
            other => Written::Other(other),
        };
        set.map(written).serialize(out)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Constraint>, D::Error> {
        Ok(Option::deserialize(input)?.map(|written| match written {
            Written::Box { r#box } => {
                let (low, high) = read(r#box);
                Constraint::Box(low, high)
            }
            Written::Other(other) => other,
        }))
    }
}
