//! A private certificate authority, made with `openssl`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::support::Process;

const SETTINGS: &str = "[ca]\ndefault_ca = own\n[own]\ndatabase = index\nnew_certs_dir = .\n\
    rand_serial = yes\nunique_subject = no\ndefault_md = sha256\ncopy_extensions = copy\n\
    policy = any\n[any]\ncommonName = supplied\n";

const NEW_KEY: &str = "-nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";

/// What each bad certificate is called, and the words that must name its fault.
pub const FAULTS: [(&str, &str); 3] = [
    ("stranger", "an authority that is not trusted here"),
    ("misnamed", "is for another name"),
    ("expired", "has expired"),
];

/// Has a folder each for the `good` certificate of `localhost`, and for the [`FAULTS`].
pub struct Authority(TempDir);

impl Authority {
    pub fn new() -> Self {
        let this = Self(TempDir::new().unwrap());
        fs::write(this.path("settings"), SETTINGS).unwrap();
        fs::write(this.path("index"), "").unwrap();
        for name in ["ca", "other"] {
            let files = format!("-keyout {name}.key -out {name}.pem");
            this.openssl(&format!("req -x509 -days 2 {NEW_KEY} -subj /CN={name} {files}"));
        }
        let past = "-startdate 20200101000000Z -enddate 20200102000000Z";
        for (name, issuer, host, time) in [
            ("good", "ca", "localhost", "-days 2"),
            ("stranger", "other", "localhost", "-days 2"),
            ("misnamed", "ca", "elsewhere.test", "-days 2"),
            ("expired", "ca", "localhost", past),
        ] {
            fs::create_dir(this.path(name)).unwrap();
            let subject = format!("-subj /CN={host} -addext subjectAltName=DNS:{host}");
            this.openssl(&format!("req {NEW_KEY} {subject} -keyout {name}/key.pem -out request"));
            this.openssl(&format!(
                "ca -batch -config settings -cert {issuer}.pem -keyfile {issuer}.key {time} \
                 -in request -out {name}/certificate.pem"
            ));
        }
        this
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The option that trusts it.
    pub fn option(&self) -> String {
        format!("--ca-file={}", self.path("ca.pem").display())
    }

    pub fn openssl(&self, words: &str) {
        let mut command = Command::new("openssl");
        let mut process = Process::spawn(command.current_dir(&self.0).args(words.split(' ')));
        assert!(process.wait().success(), "{words}");
    }
}
