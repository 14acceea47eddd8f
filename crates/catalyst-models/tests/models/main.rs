//! Tests of the public API, in one binary to keep linking short.

mod automatic;
mod degenerate;
mod errors;
mod fitting;
mod liblinear;
mod model_file;
mod multiclass;
mod paths;
mod prediction;
mod stopping;
mod support;
mod validation;
mod weights;
