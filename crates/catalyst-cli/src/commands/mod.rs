//! One module for each subcommand: its own flags, and what it does.

mod completions;
mod cv;
mod demo;
mod export;
mod fit;
mod path;
mod predict;
mod show;
mod verify;

pub(crate) use completions::Completions;
pub(crate) use cv::Cv;
pub(crate) use demo::Demo;
pub(crate) use export::Export;
pub(crate) use fit::Fit;
pub(crate) use path::RegularisationPath;
pub(crate) use predict::Predict;
pub(crate) use show::Show;
pub(crate) use verify::Verify;
