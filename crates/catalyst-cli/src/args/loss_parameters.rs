//! A flag for the parameter of each loss in the table.

use catalyst_models::LossKind;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};

/// Those that were given, each with its loss.
pub(crate) struct LossParameters(pub(crate) Vec<(LossKind, f64)>);

impl Args for LossParameters {
    fn augment_args(command: Command) -> Command {
        command.args(LossKind::ALL.iter().filter_map(|loss| loss.parameter()).map(|parameter| {
            let default = parameter.default.map(|value| format!(" [default: {value}]")).unwrap_or_default();
            Arg::new(parameter.option)
                .long(parameter.option.replace('_', "-"))
                .help(format!("{}{default}", parameter.help))
                .value_name("X")
                .value_parser(value_parser!(f64))
                .allow_hyphen_values(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LossParameters {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |&loss: &LossKind| Some((loss, *matches.get_one(loss.parameter()?.option)?));
        Ok(Self(LossKind::ALL.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}
