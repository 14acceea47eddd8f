//! The paper's seven methods, and any other from the registry.

use std::f64::consts::LN_2;

use anyhow::{Result, ensure};
use catalyst_models::{Acceleration, CatalystSettings, Estimator, InnerRule, Preset, registry};

#[derive(Clone)]
pub(super) struct Method {
    pub(super) name: String,
    /// Methods that differ only in being accelerated share a family.
    pub(super) family: String,
    pub(super) plain: bool,
    pub(super) estimator: Estimator,
}

/// MISO under Catalyst with the library's default settings.
pub(super) const TUNED: &str = "Tuned MISO";

/// The paper's methods, the tuned one, and then the `extra` ones by name.
pub(super) fn select(extra: &[String]) -> Result<Vec<Method>> {
    let mut methods = vec![
        from_paper("MISO", "miso", None),
        Method { family: "amiso1".into(), ..from_paper("AMISO1", "miso", Some(InnerRule::Accuracy)) },
        from_paper("AMISO2", "miso", Some(InnerRule::OnePass)),
        from_paper("SAG", "sag", None),
        from_paper("ASAG", "sag", Some(InnerRule::OnePass)),
        from_paper("SAGA", "saga", None),
        from_paper("ASAGA", "saga", Some(InnerRule::Accuracy)),
        Method { name: TUNED.into(), ..tuned("miso", Acceleration::Catalyst) },
    ];
    let mut others = from_registry();
    for name in extra {
        let names: Vec<&str> = others.iter().map(|method| method.name.as_str()).collect();
        ensure!(
            name == "all" || names.contains(&name.as_str()),
            "no method is named {name:?}. Try all, {}",
            names.join(", ")
        );
    }
    others.retain(|method| extra.iter().any(|name| name == "all" || *name == method.name));
    methods.extend(others);
    Ok(methods)
}

fn from_paper(name: &str, solver: &str, rule: Option<InnerRule>) -> Method {
    let estimator = Estimator::new().solver(solver).preset(Preset::Paper);
    let estimator = match rule {
        None => estimator.acceleration(Acceleration::None),
        // The paper scales εₖ by F(0), which is log 2.
        Some(rule) => estimator
            .acceleration(Acceleration::Catalyst)
            .catalyst(CatalystSettings::paper().rule(rule).initial_gap(LN_2)),
    };
    Method { name: name.into(), family: format!("paper {solver}"), plain: rule.is_none(), estimator }
}

fn tuned(solver: &str, acceleration: Acceleration) -> Method {
    let (name, family) = match acceleration {
        Acceleration::Catalyst => (format!("catalyst-{solver}"), solver.to_owned()),
        Acceleration::Anderson => (format!("anderson-{solver}"), format!("anderson-{solver}")),
        _ => (solver.to_owned(), solver.to_owned()),
    };
    let estimator = Estimator::new().solver(solver).acceleration(acceleration);
    Method { name, family, plain: acceleration == Acceleration::None, estimator }
}

fn from_registry() -> Vec<Method> {
    let mut methods = vec![tuned("auto", Acceleration::Auto)];
    for solver in registry() {
        methods.push(tuned(solver.name(), Acceleration::None));
        if solver.is_inner() {
            methods.extend(
                [Acceleration::Catalyst, Acceleration::Anderson].map(|scheme| tuned(solver.name(), scheme)),
            );
        }
    }
    methods
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_registered_solver_can_be_named() {
        for solver in registry() {
            assert_eq!(select(&[solver.name().into()]).unwrap().last().unwrap().name, solver.name());
        }
        assert!(select(&["catalyst-fista".into()]).is_err());
    }
}
