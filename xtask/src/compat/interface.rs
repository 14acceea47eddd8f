//! Compares the library crates' interfaces with those of a release.
//!
//! cargo-semver-checks sees one crate at a time, so it takes an item that has moved to another crate for missing even
//! if its old path is re-exported. The compiler therefore has the last word on those: it checks an import of each such
//! path, and the release's own tests and examples, against the present crates.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::command::{output, succeed};
use crate::options::workspace;

const RUSTDOC_FLAGS: &str = "-Z unstable-options --output-format=json --document-private-items --document-hidden-items --cap-lints=allow";

pub(super) fn check(commit: &str) -> Result<()> {
    output(Command::new(env!("CARGO")).args(["semver-checks", "--version"]))
        .context("install it with `cargo install --locked cargo-semver-checks`")?;
    let folder = workspace().join("target/compat").join(commit);
    let release = Release::export(commit, folder.join("tree"))?;
    let (old, new) = (folder.join("old"), folder.join("new"));
    release.document(&old, &release.tree)?;
    release.document(&new, &workspace())?;

    let (mut imports, mut broken) = (String::new(), Vec::new());
    for name in &release.libraries {
        let mut semver = Command::new(env!("CARGO"));
        semver.args(["semver-checks", "--release-type", "minor", "--color", "never"]);
        println!("Comparing {name} with {commit}");
        semver.arg("--baseline-rustdoc").arg(old.join(json_name(name)));
        let run = semver.arg("--current-rustdoc").arg(new.join(json_name(name))).output()?;
        let report = String::from_utf8_lossy(&run.stdout);
        let failures: Vec<&str> = report.split("--- failure ").skip(1).collect();
        let (mut is_kept, root) = (run.status.success() || !failures.is_empty(), name.replace('-', "_"));
        for failure in failures {
            let Some(paths) = missing_paths(failure, &root) else {
                eprintln!("{name} against {commit}: {failure}");
                is_kept = false;
                continue;
            };
            println!("{name} must re-export {}", paths.join(", "));
            paths.iter().try_for_each(|path| writeln!(imports, "use {path} as _;"))?;
        }
        if !is_kept {
            eprintln!("{}", String::from_utf8_lossy(&run.stderr));
            broken.push(name.as_str());
        }
    }
    fs::write(new.join("lib.rs"), imports)?;
    succeed(cargo(&new).args(["check", "--all-targets", "--keep-going"]))
        .with_context(|| format!("programs written for {commit} no longer compile"))?;
    ensure!(broken.is_empty(), "the interface of {commit} has broken in {}", broken.join(", "));
    Ok(())
}

/// The paths that a `failure` of the crate `root` finds missing. `None` if it is of another kind.
fn missing_paths(failure: &str, root: &str) -> Option<Vec<String>> {
    let (lint, places) = (failure.split_once(':')?.0, failure.split_once("Failed in:\n")?.1);
    let path = |place: &str| match (
        lint.strip_suffix("_missing")?,
        &place.split_whitespace().collect::<Vec<_>>()[..],
    ) {
        ("struct" | "enum" | "trait" | "function" | "module", [_, path, ..]) => {
            Some(path.strip_suffix(',')?.into())
        }
        // A constant is given by its name alone, so it is looked for at the root.
        ("pub_module_level_const", [name, ..]) => Some(format!("{root}::{name}")),
        _ => None,
    };
    let paths: Option<Vec<String>> =
        places.lines().take_while(|line| line.starts_with("  ")).map(path).collect();
    paths.filter(|paths| !paths.is_empty())
}

/// The sources of a released commit.
struct Release {
    tree: PathBuf,
    libraries: Vec<String>,
}

impl Release {
    fn export(commit: &str, tree: PathBuf) -> Result<Self> {
        fs::create_dir_all(&tree)?;
        let archive = tree.with_extension("tar");
        succeed(Command::new("git").current_dir(workspace()).args(["archive", commit, "-o"]).arg(&archive))?;
        succeed(Command::new("tar").current_dir(&tree).arg("-xf").arg(&archive))?;
        let is_library =
            |path: &PathBuf| path.join("src/lib.rs").exists() && !path.join("pyproject.toml").exists();
        let name = |path: PathBuf| Some(path.file_name()?.to_str()?.to_owned());
        let libraries =
            entries(&tree.join("crates")).into_iter().filter(is_library).filter_map(name).collect();
        Ok(Self { tree, libraries })
    }

    /// Makes `package` a user of the crates under `root`, and leaves their interfaces in it as JSON.
    fn document(&self, package: &Path, root: &Path) -> Result<()> {
        fs::create_dir_all(package)?;
        fs::write(package.join("Cargo.toml"), self.manifest(root)?)?;
        fs::write(package.join("lib.rs"), "")?;
        fs::copy(workspace().join("Cargo.lock"), package.join("Cargo.lock"))?;
        let mut doc = cargo(package);
        doc.args(["doc", "--lib", "--no-deps"]).env("RUSTDOCFLAGS", RUSTDOC_FLAGS);
        succeed(doc.args(self.libraries.iter().flat_map(|name| ["--package", name])))?;
        for name in self.libraries.iter().map(|name| json_name(name)) {
            fs::rename(build_folder().join("doc").join(&name), package.join(name))?;
        }
        Ok(())
    }

    /// A package that turns on every released feature, and has the release's tests and examples as its own.
    fn manifest(&self, root: &Path) -> Result<String> {
        let mut manifest = String::from(
            "[workspace]\n[package]\nname = \"user\"\nedition = \"2024\"\n[lib]\npath = \"lib.rs\"\n\
             [lints.rust]\nwarnings = \"allow\"\n[dependencies]\n",
        );
        let read = |folder: &Path| fs::read_to_string(folder.join("Cargo.toml"));
        let folders: Vec<PathBuf> =
            self.libraries.iter().map(|name| self.tree.join("crates").join(name)).collect();
        let manifests = folders.iter().map(|folder| read(folder)).collect::<Result<Vec<_>, _>>()?;
        // A test may import whatever its crate depends on.
        let tables =
            manifests.iter().flat_map(|own| keys(own, "dependencies").chain(keys(own, "dev-dependencies")));
        let used: Vec<&str> = tables.map(|(key, _)| key.trim_end_matches(".workspace")).collect();
        for (key, line) in keys(&read(&self.tree)?, "workspace.dependencies") {
            if used.contains(&key) && !line.contains("path = ") {
                writeln!(manifest, "{line}")?;
            }
        }
        for ((name, released), own) in self.libraries.iter().zip(&folders).zip(&manifests) {
            let features: Vec<&str> = keys(own, "features").map(|(key, _)| key).collect();
            let path = root.join("crates").join(name);
            writeln!(manifest, "[dependencies.{name}]\npath = {path:?}\nfeatures = {features:?}")?;
            let tests = entries(&released.join("tests")).into_iter().map(|folder| folder.join("main.rs"));
            for (k, path) in
                tests.chain(entries(&released.join("examples"))).filter(|path| path.is_file()).enumerate()
            {
                writeln!(manifest, "[[test]]\nname = \"{name}-{k}\"\npath = {path:?}")?;
            }
        }
        Ok(manifest)
    }
}

/// One for all the packages, so that the dependencies are compiled once.
fn build_folder() -> PathBuf {
    workspace().join("target/compat/build")
}

fn cargo(package: &Path) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    // rustdoc's JSON is unstable. cargo-semver-checks asks a stable compiler for it in the same way.
    cargo.current_dir(package).env("CARGO_TARGET_DIR", build_folder()).env("RUSTC_BOOTSTRAP", "1");
    cargo
}

fn json_name(library: &str) -> String {
    format!("{}.json", library.replace('-', "_"))
}

/// What a folder holds, in order. Nothing if there is no such folder.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// The key of each line in a manifest's `table`, with that line.
fn keys<'m>(manifest: &'m str, table: &str) -> impl Iterator<Item = (&'m str, &'m str)> {
    let header = format!("[{table}]");
    let lines = manifest.lines().skip_while(move |line| *line != header).skip(1);
    let lines = lines.take_while(|line| !line.starts_with('[')).filter(|line| !line.starts_with('#'));
    lines.filter_map(|line| Some((line.split_once(" = ")?.0, line)))
}

#[cfg(test)]
mod tests {
    use super::missing_paths;

    #[test]
    fn only_missing_items_are_left_to_the_compiler() {
        let paths = |lint: &str, places: &str| {
            missing_paths(
                &format!("{lint}: a title ---\n\nDescription:\nText.\n\nFailed in:\n{places}\n"),
                "a",
            )
        };
        let structs =
            "  struct a::B, previously in file b.rs:1\n  struct a::c::D, previously in file d.rs:9\n";
        assert_eq!(paths("struct_missing", structs).unwrap(), ["a::B", "a::c::D"]);
        assert_eq!(paths("pub_module_level_const_missing", "  E in file e.rs:3\n").unwrap(), ["a::E"]);
        assert_eq!(paths("inherent_method_missing", "  F::g, previously in file f.rs:2\n"), None);
        assert_eq!(paths("struct_missing", ""), None);
    }
}
