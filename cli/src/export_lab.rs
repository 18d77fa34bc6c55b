//! `tacit export-lab`: the lab as static files.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use anyhow::{Context, bail};
use tacit_relay::gateway::Asset;

use crate::pages::FILES;
use crate::terminal::{say, shown};

const EXAMPLES: &str = "Examples:
  tacit export-lab public/lab
  python3 -m http.server --directory public      The lab is then at http://localhost:8000/lab/

The files work from any web server, under any path. Browsers do not run them from file: addresses.";

/// In the lab's page, and in nobody else's `index.html`.
const MARK: &str = r#"content="Tacit lab""#;

/// Tells the page that the node and class pages are beside it.
const RELAY_MARK: &str = r#"<meta name="relay" content="yes" />"#;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder to write to. It is made if missing, and an earlier export in it is replaced
    #[arg(env = "TACIT_EXPORT_DIR")]
    dir: PathBuf,
}

pub fn run(Args { dir }: Args) -> anyhow::Result<()> {
    let mut files = lab_files()?;
    let page = String::from_utf8_lossy(&files[0].1).replace(RELAY_MARK, "");
    files[0] = ("index.html", page.into_bytes());
    let index = dir.join("index.html");
    match fs::read(&index) {
        Ok(page) if String::from_utf8_lossy(&page).contains(MARK) => {}
        Ok(_) => bail!("{} is some other page; choose another folder", shown(&index)),
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => return Err(error).context(format!("cannot write to {}", shown(&dir))),
    }
    // The page goes last, so that it never names a file that is not there yet.
    for (path, content) in files.iter().rev() {
        let path = dir.join(path);
        (path.parent().map_or(Ok(()), fs::create_dir_all))
            .and_then(|()| fs::write(&path, content))
            .with_context(|| format!("cannot write {}", shown(&path)))?;
    }
    let (count, dir) = (files.len(), shown(&dir));
    say(format_args!("Wrote {count} files to {dir}. Put that folder on any web server."))
}

/// The lab's page, then every asset that it or one of those assets names.
fn lab_files() -> anyhow::Result<Vec<(&'static str, Vec<u8>)>> {
    let page = FILES.iter().find(|file| file.path == "lab.html");
    let mut files = vec![unpack(page.context("this binary was built without the lab's page")?)?];
    let mut rest: Vec<&Asset> = FILES.iter().filter(|f| f.path.starts_with("assets/")).collect();
    let mut next = 0;
    while let Some((_, content)) = files.get(next) {
        let text = str::from_utf8(content).unwrap_or_default();
        let is_named = |file: &mut &Asset| text.contains(file.path.trim_start_matches("assets/"));
        let named: anyhow::Result<Vec<_>> = rest.extract_if(.., is_named).map(unpack).collect();
        files.extend(named?);
        next += 1;
    }
    Ok(files)
}

fn unpack(file: &Asset) -> anyhow::Result<(&'static str, Vec<u8>)> {
    Ok((file.path, file.unpack().context("the embedded pages are damaged")?))
}
