//! What travels in a round. Vectors of weights hold `[column * outputs + output]`, and then the intercepts.

use catalyst_losses::internal as proof;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::link::NamedLoss;
use crate::{Class, Error, Survey};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// What every shard is asked in one round.
#[derive(Debug, Clone)]
pub struct Request(pub(crate) Question);

/// The answer of one shard, or the sum of several.
#[derive(Debug, Clone)]
pub struct Reply(pub(crate) Answer);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Question {
    /// The loss, if it is known, and the factors of the classes' weights, if there are any.
    Survey(Option<NamedLoss>, Classes),
    Evaluate(Evaluation),
    /// For a proof or a step from compensated sums.
    Probe(Labelling, proof::Probe),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Answer {
    Survey(Survey),
    Sums(Sums),
    Probed(proof::Sums),
}

/// The classes in order, each with the factor of its rows' weights.
pub(crate) type Classes = Vec<(Class, f64)>;

/// What turns a shard's labels and weights into targets and shares.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Labelling {
    pub(crate) loss: NamedLoss,
    pub(crate) classes: Classes,
    pub(crate) total_weight: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Evaluation {
    pub(crate) labelling: Labelling,
    pub(crate) point: Vec<f64>,
    /// Asks for a dual point: the slopes, shrunk by a factor for each group of [`Sums::flows`].
    pub(crate) shrinkage: Option<Vec<f64>>,
    pub(crate) block: Option<Block>,
}

/// The part of the Hessian that is asked for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Block {
    /// They rise. The intercept's column follows them.
    pub(crate) columns: Vec<usize>,
    /// What is subtracted from each before products are taken.
    pub(crate) centres: Vec<f64>,
    /// Whether it is the whole Hessian of a Newton step, and so couples the classes of the multinomial loss.
    /// Otherwise the moments of all the columns come with it.
    pub(crate) is_whole: bool,
    /// How far each row's curvature is moved towards that of a parabola above the loss, from 0 to 1.
    pub(crate) damping: f64,
}

/// Sums over rows, each weighted by its share of the total weight. u is a slope and h a curvature.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Sums {
    /// Not weighted, nor are the next two.
    pub(crate) rows: usize,
    /// The most additions that have been made in a row.
    pub(crate) additions: usize,
    pub(crate) misclassified: usize,
    pub(crate) loss: f64,
    /// Σ ℓ\*(u) − u·offset, rounded up, if a dual point was asked for.
    pub(crate) conjugate: f64,
    pub(crate) squared_slope: f64,
    /// Of |intercept| + |offset|.
    pub(crate) squared_margin: f64,
    pub(crate) curvature: f64,
    pub(crate) gradient: Vec<f64>,
    /// Each output's Σ u over the positive slopes and Σ −u over the negative ones or, under the multinomial loss,
    /// Σ u over the rows of each class.
    pub(crate) flows: Vec<f64>,
    /// The upper triangle of the block by rows: for each output or, if they are coupled, each pair k ≤ l.
    pub(crate) triangles: Vec<f64>,
    /// Σ h·a and Σ h·a², for each column and output.
    pub(crate) moments: [Vec<f64>; 2],
}

impl Request {
    /// The form in which it is sent. Only the same release reads it.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(&self.0)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        decode(bytes).map(Self)
    }
}

impl Reply {
    /// The form in which it is sent. Only the same release reads it.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(&self.0)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        decode(bytes).map(Self)
    }

    /// The reply of both sets of rows. Merging in a fixed order gives fixed bits.
    pub fn merge(self, other: Self) -> Result<Self> {
        Ok(Self(match (self.0, other.0) {
            (Answer::Survey(survey), Answer::Survey(other)) => Answer::Survey(survey.merge(other)?),
            (Answer::Sums(sums), Answer::Sums(other)) => Answer::Sums(sums.merge(other)?),
            (Answer::Probed(sums), Answer::Probed(other)) => {
                Answer::Probed(sums.merge(other).ok_or_else(other_request)?)
            }
            _ => return Err(other_request()),
        }))
    }
}

impl Sums {
    fn merge(mut self, mut other: Self) -> Result<Self> {
        for (own, added) in self.vectors().into_iter().zip(other.vectors()) {
            if own.len() != added.len() {
                return Err(other_request());
            }
            own.iter_mut().zip(added).for_each(|(sum, term)| *sum += *term);
        }
        self.rows += other.rows;
        self.additions = self.additions.max(other.additions) + 1;
        self.squared_margin += other.squared_margin;
        self.misclassified += other.misclassified;
        self.loss += other.loss;
        self.conjugate += other.conjugate;
        self.squared_slope += other.squared_slope;
        self.curvature += other.curvature;
        Ok(self)
    }

    fn vectors(&mut self) -> [&mut Vec<f64>; 5] {
        let [first, second] = &mut self.moments;
        [&mut self.gradient, &mut self.flows, &mut self.triangles, first, second]
    }
}

pub(crate) fn other_request() -> Error {
    Error::Mismatch("a reply belongs to another request".into())
}

fn encode(contents: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(&(RELEASE, contents)).expect("every list in a message knows its length")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match postcard::take_from_bytes::<&str>(bytes) {
        Ok((RELEASE, contents)) => postcard::from_bytes(contents).map_err(|_| Error::Message),
        _ => Err(Error::Message),
    }
}
