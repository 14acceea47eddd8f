//! Tests of the public API, in one binary to keep linking short.

mod automatic;
mod custom_loss;
mod degenerate;
mod errors;
mod fitting;
mod groups;
mod hard;
mod least_squares;
mod liblinear;
mod model_file;
mod multiclass;
mod objective_record;
mod paths;
mod pooling;
mod prediction;
mod proof;
mod rare_classes;
mod separation;
mod sharded;
mod stopping;
mod strong_penalty;
mod support;
mod targets;
mod validation;
mod verify;
mod weights;
