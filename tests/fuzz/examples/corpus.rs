//! Writes each target's seeds and kept findings to `FOLDER/TARGET/`.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let root = PathBuf::from(env::args_os().nth(1).expect("usage: corpus FOLDER"));
    for target in &tacit_fuzz::TARGETS {
        let folder = root.join(target.name);
        fs::create_dir_all(&folder)?;
        let findings = target.findings().into_iter().map(|(_, input)| input);
        for input in (target.seeds)().into_iter().chain(findings) {
            fs::write(folder.join(&blake3::hash(&input).to_hex()[..16]), input)?;
        }
    }
    Ok(())
}
