//! The race's tables and plots.

use super::cases::Group;
use super::heat::{Entry, Heat, winner};
use super::ladder::{TARGET, Verdict};
use crate::report::{Figure, Panel, Report, Series, Table, three_digits, verdict};

/// Errors below this are drawn at it, since F\* is no more accurate.
const ERROR_FLOOR: f64 = 1e-10;

pub(super) fn summary(heat: &Heat) -> String {
    let [name, ours, _, solver, peer, theirs, ratio] = ratio_row(heat);
    format!("{name:<46} {ratio:>6}  {solver} {ours} s; {peer} {theirs} s")
}

pub(super) fn report(heats: &[Heat], failures: &[String], versions: &[String], repeats: usize) -> Report {
    let mut report = Report::new("Against the peers");
    report.text(format!("Peers: {}.", versions.join(", ")));
    report.text(format!(
        "Seconds on one thread to (F − F*)/F* ≤ {TARGET:e}, the best of {repeats} interleaved runs. The ratio is the \
         fastest peer's time over ours. \"Certified\" is our time to prove that accuracy as well."
    ));
    failures.iter().for_each(|failure| report.text(failure.clone()));
    let groups = Group::ALL.into_iter().filter_map(|group| group_row(group, heats));
    report.table(Table::new(["group", "cases", "geometric mean", "target", "least", "target"], groups));
    let header = ["case", "ours, s", "certified, s", "our solver", "fastest peer", "peer, s", "ratio"];
    report.table(Table::new(header, heats.iter().map(ratio_row)));

    report.heading("Every peer");
    report.text("Seconds in each peer's better layout. Those outside the final ran once; \">\" marks one that was stopped.");
    report.table(Table::new(["case", "F*", "peers"], heats.iter().map(peers_row)));
    for group in Group::ALL {
        let panels: Vec<Panel> = heats.iter().filter(|heat| heat.case.group == group).map(panel).collect();
        if !panels.is_empty() {
            let title =
                format!("Error against time: {}. Each point is a run at one tolerance.", group.name());
            report.figure(title, Figure { panels, columns: 3, x_label: "seconds", log_x: true });
        }
    }
    report
}

fn ratio_row(heat: &Heat) -> [String; 7] {
    let (ours, peer) = (winner(&heat.ours), winner(&heat.peers));
    let number = |value: Option<f64>| value.map_or("–".into(), three_digits);
    [
        heat.case.name(),
        number(ours.map(|(_, seconds)| seconds)),
        number(heat.certified_seconds),
        format!("{}, {:.0} passes", heat.solver, heat.passes),
        peer.map_or("none arrives".into(), |(entry, _)| label(entry)),
        number(peer.map(|(_, seconds)| seconds)),
        heat.ratio().map_or("–".into(), |ratio| format!("{ratio:.2}×")),
    ]
}

fn group_row(group: Group, heats: &[Heat]) -> Option<[String; 6]> {
    let ratios: Vec<f64> =
        heats.iter().filter(|heat| heat.case.group == group).filter_map(Heat::ratio).collect();
    let least = ratios.iter().copied().reduce(f64::min)?;
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let (mean_target, least_target) = group.targets();
    let total = super::cases::all().iter().filter(|case| case.group == group).count();
    Some([
        group.name().into(),
        format!("{} of {total}", ratios.len()),
        format!("{mean:.2}×"),
        format!("{mean_target}×, {}", verdict(mean >= mean_target)),
        format!("{least:.2}×"),
        format!("{least_target}×, {}", verdict(least >= least_target)),
    ])
}

fn label(entry: &Entry) -> String {
    let suffix = if entry.entrant.layout == "dense" { " (dense)" } else { "" };
    format!("{}{suffix}", entry.entrant.name)
}

/// Each entrant in its better layout, the fastest first.
fn ranked(entries: &[Entry]) -> Vec<&Entry> {
    let mut ranked: Vec<&Entry> = entries.iter().collect();
    let least_error =
        |entry: &Entry| entry.ladder.runs.iter().map(|run| run.objective).fold(f64::INFINITY, f64::min);
    let seconds = |entry: &Entry| entry.seconds().unwrap_or(f64::INFINITY);
    ranked.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)).then(least_error(a).total_cmp(&least_error(b))));
    let mut seen = std::collections::HashSet::new();
    ranked.retain(|entry| seen.insert(&entry.entrant.name));
    ranked
}

fn peers_row(heat: &Heat) -> [String; 3] {
    let describe = |entry: &Entry| match &entry.ladder.verdict {
        Verdict::Arrived(run) => three_digits(entry.seconds().unwrap_or(run.seconds)),
        Verdict::Slower(seconds) => format!("> {}", three_digits(*seconds)),
        Verdict::StopsShort => "stops short".into(),
        Verdict::Failed(reason) => format!("fails ({reason})"),
    };
    let peers =
        ranked(&heat.peers).into_iter().map(|entry| format!("{} {}", entry.entrant.name, describe(entry)));
    [heat.case.name(), format!("{:.8e}", heat.optimum), peers.collect::<Vec<_>>().join("; ")]
}

fn panel(heat: &Heat) -> Panel {
    let series = |entry: &Entry, ours: bool| Series {
        name: entry.entrant.name.clone(),
        family: entry.entrant.name.clone(),
        points: entry.ladder.runs.iter().map(|run| (run.seconds, run.error(heat.optimum))).collect(),
        bold: ours,
        dashed: false,
    };
    let ours = ranked(&heat.ours).into_iter().map(|entry| series(entry, true));
    let series = ours.chain(ranked(&heat.peers).into_iter().map(|entry| series(entry, false))).collect();
    Panel { title: heat.case.name(), y_label: "(F − F*) / F*", floor: ERROR_FLOOR, series }
}
