//! Outputs that are descriptors, inputs or terminals.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::{Folder, Printed, SHOP};

/// Runs `script`, in which `$C` is the command.
#[track_caller]
fn shell(folder: &Folder, code: i32, script: &str) -> Printed {
    let mut shell = Command::new("sh");
    shell.args(["-c", script]).env("C", env!("CARGO_BIN_EXE_catalyst")).current_dir(folder.path(""));
    Printed::expecting(code, shell.output().unwrap())
}

fn with_model() -> Folder {
    let folder = Folder::new();
    folder.run("fit shop.csv --model m.json");
    folder
}

#[test]
fn a_descriptor_is_appended_to() {
    let folder = with_model();
    shell(&folder, 0, "ln -s /dev/stdout link && ln -s /proc/self/fd fds");
    let weights = folder.run("export m.json --to csv").out;
    for output in [
        "/dev/stdout >> log",
        "/dev/stderr 2>> log",
        "/dev/fd/5 5>> log",
        "/proc/self/fd/1 >> log",
        "link >> log",
        "fds/4 4>> log",
    ] {
        folder.write("log", "earlier\n");
        shell(&folder, 0, &format!("$C export m.json --to csv -o {output}"));
        assert_eq!(folder.read("log"), format!("earlier\n{weights}"), "{output}");
    }
    let labels = folder.run("predict shop.csv --model m.json").out;
    shell(
        &folder,
        0,
        "{ echo earlier; $C predict shop.csv --model m.json -o /dev/stdout; echo later; } > log",
    );
    assert_eq!(folder.read("log"), format!("earlier\n{labels}later\n"));
    for flags in ["fit --model", "fit --plot", "cv --folds 2 --model", "path --plot"] {
        shell(&folder, 0, &format!("{{ echo earlier; $C {flags} /dev/stdout shop.csv; }} > log"));
        let log = folder.read("log");
        assert!(
            (log.starts_with("earlier\n{") || log.starts_with("earlier\n<svg")) && log.contains("6 rows")
        );
    }
}

#[test]
fn an_input_is_never_an_output() {
    let folder = with_model();
    let model = folder.read("m.json");
    shell(&folder, 0, "ln shop.csv hard && ln -s shop.csv soft && ln -s new.json dangling");
    for (code, line) in [
        (2, "fit - --model shop.csv < shop.csv"),
        (2, "fit /dev/stdin --plot soft < shop.csv"),
        (2, "cv - --model hard < shop.csv"),
        (2, "path - --plot shop.csv < shop.csv"),
        (2, "fit shop.csv --model /dev/fd/3 3>> shop.csv"),
        (2, "fit shop.csv --warm-start m.json --plot m.json"),
        (2, "fit shop.csv --model new.json --plot dangling"),
        (2, "predict - --model m.json -o shop.csv < shop.csv"),
        (2, "predict shop.csv --model m.json >> shop.csv"),
        (2, "export /dev/stdin -o m.json < m.json"),
        (2, "show m.json >> m.json"),
        (2, "verify m.json - < shop.csv >> shop.csv"),
        (2, "export m.json --to csv -o shop.csv >> shop.csv"),
        (1, "export m.json --to csv -o /dev/stdin < shop.csv"),
        (1, "export m.json --to csv -o /dev/fd/9"),
    ] {
        shell(&folder, code, &format!("$C {line}"));
        assert_eq!((&*folder.read("shop.csv"), &folder.read("m.json")), (SHOP, &model), "{line}");
    }
    folder.run("fit shop.csv --warm-start m.json --model m.json");
}

/// `script`, of util-linux, provides the terminal.
#[test]
fn control_characters_are_escaped_on_a_terminal_and_exact_elsewhere() {
    let (folder, label) = (Folder::new(), "a\u{1b}[2J\u{9b}1m\u{7f}\nb");
    folder.write("t.csv", &format!("x\u{1b}[1m,y\n1,\"{label}\"\n2,c\n3,d\n"));
    folder.run("fit t.csv --l2 1e-3 --model m.json");
    for line in [
        "predict t.csv --model m.json --probabilities",
        "predict t.csv --model m.json --json",
        "predict t.csv --model m.json -o /dev/tty",
        "export m.json --to csv -o /dev/stderr",
        "export m.json --to ratios",
        "show m.json",
        "verify m.json t.csv --json 2> /dev/null",
        "fit t.csv --model /dev/stdout 2> /dev/null",
    ] {
        let shown =
            shell(&folder, 0, &format!("script -qec '$C {line}' /dev/null")).out.replace("\r\n", "\n");
        assert!(shown.contains("[2J") && shown.contains("\\nb"), "{line}: {shown:?}");
        assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{line}: {shown:?}");
    }
    assert!(folder.run("predict t.csv --model m.json").out.contains(label));
    shell(&folder, 0, "script -qec '$C export m.json --to csv -o w.csv' /dev/null");
    assert!(folder.read("w.csv").contains(label));
}
