//! A QEMU virtual machine that runs Debian's kernel. It holds the unmodified `hil` and a project,
//! and has two USB ports.

use std::io::Write;
use std::os::unix::net::UnixListener;
use std::process::{Child, ChildStdin, Command, Stdio};

use super::redirect::Port;
use crate::support::{Project, ROOT, Run, wait_for};

/// Packs the guest's files, `hil`, the libraries that they need and the project into `initrd`.
const PACK: &str = r#"
    cp -a "$GUEST/root" . && cp -r project root && cp "$HIL" root/bin && cp "$INIT" "$RULES" root
    ldd root/bin/hil root/bin/udevadm | grep -o ' */[^ :]* ' | sort -u | xargs cp --parents -Lt root
    cd root && find . | cpio --quiet -o -H newc >../initrd
"#;
const QEMU: &str = "-accel tcg -m 768 -nic none -nodefaults -display none -serial stdio -no-reboot \
                    -initrd initrd -device qemu-xhci";
const END: &str = "@@ ";

pub struct Guest {
    /// The USB ports at the positions 1-1 and 1-2.
    pub ports: [Port; 2],
    qemu: Child,
    console_input: ChildStdin,
    folder: Project,
    /// The number of bytes of console output that earlier commands produced.
    consumed: usize,
}

impl Guest {
    /// Boots the guest, with `files` in the working directory of its commands.
    pub fn boot(files: &[(&str, &str)]) -> Self {
        let guest = std::env::var("GUEST").expect("GUEST is not set: source .ci/install/kernel.sh");
        let folder = Project::new();
        for (name, text) in files {
            folder.write(&format!("project/{name}"), text);
        }
        let mut pack = folder.command("sh");
        pack.args(["-ec", PACK]).envs([
            ("HIL", env!("CARGO_BIN_EXE_hil").to_owned()),
            ("INIT", format!("{ROOT}/harness/tests/outside/kernel/init")),
            ("RULES", format!("{ROOT}/rigs/60-pcf8551-hil.rules")),
        ]);
        folder.run(&mut pack).exits(0);

        let mut qemu = folder.command("qemu-system-x86_64");
        qemu.args(QEMU.split_whitespace())
            .args(["-kernel", &format!("{guest}/vmlinuz")]);
        qemu.args(["-append", "console=ttyS0 loglevel=1 panic=-1"]);
        let ports = [1, 2].map(|number| add_port(&mut qemu, &folder, number));
        let console = std::fs::File::create(folder.path("console")).unwrap();
        qemu.stdin(Stdio::piped())
            .stderr(console.try_clone().unwrap())
            .stdout(console);
        let mut qemu = qemu.spawn().expect("QEMU is missing");
        let console_input = qemu.stdin.take().unwrap();
        let mut guest = Self {
            ports,
            qemu,
            console_input,
            folder,
            consumed: 0,
        };
        guest.finish().exits(0);
        guest
    }

    pub fn run_as_root(&mut self, command: &str) -> Run {
        writeln!(self.console_input, "{command}").unwrap();
        self.finish()
    }

    /// Runs `command` as a user whose only privilege is membership of the group plugdev.
    pub fn run_as_user(&mut self, command: &str) -> Run {
        self.run_as_root(&format!("su tester -c '{command}'"))
    }

    /// Waits until the file exists and udev has handled all its events.
    #[track_caller]
    pub fn await_file(&mut self, path: &str) {
        self.run_as_root(&format!(
            "timeout 300 sh -c 'until [ -e {path} ]; do sleep 0.2; done' && udevadm settle"
        ))
        .exits(0);
    }

    /// Installs our udev rules by the instructions at the top of the rules file.
    pub fn install_rules(&mut self) {
        self.change_rules("cp /60-pcf8551-hil.rules /etc/udev/rules.d/");
        self.run_as_root("udevadm trigger && udevadm settle")
            .exits(0);
    }

    /// Runs a `command` that changes the udev rules, and makes udevd load them.
    ///
    /// On a busy host udevd can miss the request to reload. It also checks for new rules at the
    /// first event that comes 3 s after its last check, so this waits 4 s.
    pub fn change_rules(&mut self, command: &str) {
        self.run_as_root(&format!("{command} && udevadm control --reload && sleep 4"))
            .exits(0);
    }

    fn finish(&mut self) -> Run {
        let mut ended = None;
        wait_for("the guest", || {
            let console =
                String::from_utf8_lossy(&std::fs::read(self.folder.path("console")).unwrap())
                    .replace('\r', "");
            assert_eq!(self.qemu.try_wait().unwrap(), None, "{console}");
            let parts = console[self.consumed..].split_once(END);
            ended = parts.and_then(|(text, rest)| {
                Some((text.to_owned(), rest.split_once('\n')?.0.to_owned()))
            });
            ended.is_some()
        });
        let (text, status) = ended.unwrap();
        self.consumed += text.len() + END.len() + status.len() + 1;
        Run {
            project: None,
            status: status.parse().ok(),
            text,
            out: Default::default(),
        }
    }
}

fn add_port(qemu: &mut Command, folder: &Project, number: u8) -> Port {
    let name = format!("usb{number}");
    qemu.args(["-chardev", &format!("socket,id={name},path={name}")]);
    qemu.args([
        "-device",
        &format!("usb-redir,chardev={name},port={number}"),
    ]);
    Port::new(UnixListener::bind(folder.path(&name)).unwrap())
}

impl Drop for Guest {
    fn drop(&mut self) {
        let _ = self.qemu.kill();
        let _ = self.qemu.wait();
    }
}
