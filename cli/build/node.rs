//! Node.js and npm's packages, which bundle the pages. `scripts/npm-packages` does the same for the
//! tests and the linters.

use std::fs;
use std::path::Path;
use std::process::Command;

use semver::{Version, VersionReq};

use crate::{Result, run};

/// Returns Node's version, or fails with advice unless it is among the `engines` of `package.json`.
pub fn require(root: &Path) -> Result<String> {
    let package = fs::read_to_string(root.join("package.json"))?;
    let range = package.split('"').skip_while(|word| *word != "node").nth(2);
    let range = range.ok_or("package.json names no version of Node.js")?;
    let accepts = |version: &str| {
        let release = version.trim_start_matches('v').split('-').next().unwrap_or_default();
        let mut choices = range.split("||").filter_map(|choice| VersionReq::parse(choice).ok());
        Version::parse(release).is_ok_and(|it| choices.any(|choice| choice.matches(&it)))
    };
    let found = match run("ask its version", Command::new("node").arg("--version")) {
        Ok(version) if accepts(&version) => return Ok(version),
        Ok(version) => format!("this is {version}"),
        Err(_) => "there is no `node` on PATH".to_owned(),
    };
    Err(format!(
        "Building Tacit's pages needs Node.js {}, and {found}. Install the LTS release from \
         nodejs.org, or set TACIT_PAGE_DIR to a folder of built pages.",
        in_words(range)
    )
    .into())
}

/// `^20.19.0 || >=22.12.0` is "20.19 or a later 20, or 22.12 or newer".
fn in_words(range: &str) -> String {
    let choice = |choice: &str| {
        let least = choice.trim_matches([' ', '^', '>', '=']).trim_end_matches(".0");
        match least.split_once('.').filter(|_| choice.contains('^')) {
            Some((major, _)) => format!("{least} or a later {major}"),
            None => format!("{least} or newer"),
        }
    };
    range.split("||").map(choice).collect::<Vec<_>>().join(", or ")
}

/// npm silently leaves out the native packages that do not suit the Node and the platform of the
/// moment. So an installation is kept only under the same `version`, and while Vite loads.
pub fn install_packages(stage: &Path, version: &str) -> Result<()> {
    let wanted = format!("{version}\n{}", fs::read_to_string(stage.join("package-lock.json"))?);
    let installed = stage.join("node_modules/.installed");
    let mut node = Command::new("node");
    node.current_dir(stage).args(["--input-type=module", "--eval", "import 'vite'"]);
    if fs::read_to_string(&installed).is_ok_and(|it| it == wanted)
        && run("load Vite", &mut node).is_ok()
    {
        return Ok(());
    }
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.current_dir(stage).args(["ci", "--omit=dev", "--include=optional"]);
    run("fetch the pages' npm packages", npm.args(["--ignore-scripts", "--prefer-offline"]))?;
    Ok(fs::write(installed, wanted)?)
}
