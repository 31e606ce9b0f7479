//! The benchmark's measurements. Each function measures one kind of work and returns table rows.

#[path = "../tests/outside/ftdi/peers.rs"]
#[expect(dead_code, reason = "only the round trips matter here")]
mod peers;
#[path = "../tests/cli/support.rs"]
mod support;
#[path = "../tests/outside/ftdi/usb_server.rs"]
mod usb_server;
#[path = "../tests/cli/wires.rs"]
mod wires;

use std::process::{Command, ExitCode, Stdio};

use pcf8551_hil_sim::ftdi::Model;
use support::{FAILING, Project, ROOT, SMALL, with_rig};
use wait4::Wait4;

const MIB: f64 = 1024.0 * 1024.0;
/// The number of turns that each command gets in [`costs`].
const TURNS: u32 = 10;

struct Row {
    work: String,
    peer: String,
    target: String,
    ours: String,
    is_met: bool,
}

fn row(work: &str, peer: &str, target: &str, ours: String, is_met: bool) -> Row {
    Row {
        work: work.into(),
        peer: peer.into(),
        target: target.into(),
        ours,
        is_met,
    }
}

/// Runs every measurement and prints its rows. Fails if any target is missed.
pub fn print_table() -> ExitCode {
    println!("| work | peer or floor | target | ours | met |\n|---|---|---|---|---|");
    let mut all_met = true;
    // A child process inherits our peak memory figure, so `soak` must run before any measurement
    // that reads a large record.
    for measure in [
        transfers, batches, modes, soak, captures, smoke, throughput, failures,
    ] {
        for Row {
            work,
            peer,
            target,
            ours,
            is_met,
        } in measure()
        {
            println!(
                "| {work} | {peer} | {target} | {ours} | {} |",
                if is_met { "yes" } else { "NO" }
            );
            all_met &= is_met;
        }
    }
    println!("\nRig time is modelled at 1 ms a round trip; nothing ran on hardware.");
    if all_met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn round_trips(steps: &str) -> [u64; 3] {
    ["ft232h", "ft2232h", "pico"].map(|adapter| support::round_trips(adapter, steps))
}

fn by_adapter([ft232h, ft2232h, pico]: [u64; 3]) -> String {
    format!("FT232H {ft232h}, FT2232H {ft2232h}, Pico {pico}")
}

fn transfers() -> Vec<Row> {
    let (pyftdi, stock) = (
        peers::pyftdi(Model::Ft232h),
        peers::stock_hal(Model::Ft232h),
    );
    let cases = [
        (
            "write 21 bytes",
            "show: canary",
            pyftdi.write_round_trips,
            stock.write_round_trips,
        ),
        (
            "write 1, read 24",
            "verify: all",
            pyftdi.read_round_trips,
            stock.read_round_trips,
        ),
    ];
    let measure = |(work, steps, pyftdi, stock)| {
        let ours = round_trips(steps);
        let peer = format!("pyftdi {pyftdi}, stock ftdi-embedded-hal {stock} round trips");
        row(work, &peer, "1", by_adapter(ours), ours == [1; 3])
    };
    cases.map(measure).into()
}

fn batches() -> Vec<Row> {
    let ours =
        round_trips("for_each: {at: 0x04..0x17, steps: [write: {at: $at, data: 1}, verify: $at]}");
    vec![row(
        "40 consecutive bus steps",
        "40 round trips",
        "1",
        by_adapter(ours),
        ours == [1; 3],
    )]
}

fn modes() -> Vec<Row> {
    let clocks =
        [1.0, 2.0, 3.0, 4.0].map(|n| [32.0, 64.0, 96.0, 128.0].map(|frame| 2.0 * frame * n));
    let floor: f64 = clocks
        .as_flattened()
        .iter()
        .map(|hertz| 2.0 * 8.0 / hertz)
        .sum();
    let measure = |adapter: &str| {
        let project = with_rig(adapter, "");
        let cases = project
            .hil("run --rig rig.yaml --filter bus/back-to-back --filter modes/")
            .exits(0)
            .cases()
            // Drop the first case, whose time includes the rig check.
            .split_off(1);
        let seconds: f64 = cases
            .iter()
            .map(|case| case["rig_seconds"].as_f64().unwrap())
            .sum();
        let work = format!(
            "the {} cases of modes/ on the {adapter}, without the rig check",
            cases.len()
        );
        row(
            &work,
            &format!("eight periods each: {floor:.3} s"),
            "1.36 s",
            format!("{seconds:.3} s"),
            seconds <= 1.36,
        )
    };
    ["ft2232h", "pico"].map(measure).into()
}

fn smoke() -> Vec<Row> {
    let project = Project::new();
    let cases = project.hil("run --tag smoke").exits(0).cases();
    let seconds: f64 = cases
        .iter()
        .map(|case| case["rig_seconds"].as_f64().unwrap())
        .sum();
    let kinds = |arguments| {
        project
            .hil(arguments)
            .text
            .lines()
            .filter(|line| line.starts_with("caught"))
            .count()
    };
    let (all, some) = (kinds("selftest"), kinds("selftest --tag smoke"));
    let share = 100.0 * some as f64 / all as f64;
    vec![row(
        "the tag `smoke` on `sim`, with the rig check",
        &format!("the whole suite catches {all} kinds of fault"),
        "3 s; 90 % of them",
        format!("{seconds:.2} s; {some}, or {share:.1} %"),
        seconds <= 3.0 && share >= 90.0,
    )]
}

#[derive(Clone, Copy, Default)]
struct Cost {
    mean_cpu_seconds: f64,
    peak_mib: f64,
}

/// Measures the cost of one run of each command. Each command comes with its number of runs per
/// turn, and every run must exit with `status`.
///
/// A shared machine's speed drifts within seconds, so the commands take turns of similar length.
/// The result is the mean time. The minimum would favour a short command, which can fit into one
/// quiet moment.
fn costs<const N: usize>(mut commands: [(Command, u32); N], status: i32, turns: u32) -> [Cost; N] {
    let mut costs = [Cost::default(); N];
    for _ in 0..turns {
        for ((command, runs), cost) in commands.iter_mut().zip(&mut costs) {
            for _ in 0..*runs {
                let mut child = command.stdout(Stdio::null()).spawn().unwrap();
                let used = child.wait4().unwrap();
                assert_eq!(used.status.code(), Some(status), "{command:?}");
                let cpu = used.rusage.utime + used.rusage.stime;
                cost.mean_cpu_seconds += cpu.as_secs_f64() / f64::from(turns * *runs);
                cost.peak_mib = cost.peak_mib.max(used.rusage.maxrss as f64 / MIB);
            }
        }
    }
    costs
}

/// Returns commands that run 2,000 empty cases in OpenHTF, and in pytest with labgrid.
fn python_peers(project: &Project) -> [Command; 2] {
    let python = std::env::var_os("PEERS_PYTHON").expect("run harness/benches/run");
    let script = |name: &str| format!("{ROOT}/harness/benches/peers/{name}_cases.py");
    let mut openhtf = project.command(&python);
    openhtf.args([&script("openhtf"), "2000"]);
    project.write("env.yaml", "targets: {main: {resources: {}, drivers: {}}}");
    let mut pytest = project.command(&python);
    pytest
        .args(["-m", "pytest", "-q", "-p", "no:cacheprovider"])
        .args(["--lg-env=env.yaml", "--junitxml=pytest.xml"])
        .arg(script("pytest"))
        .env("CASES", "2000");
    [openhtf, pytest]
}

fn throughput() -> Vec<Row> {
    let project = Project::new();
    let ours = |count: usize| {
        let file = format!("{count}.yaml");
        project
            .write(
                &file,
                format!("{SMALL}allow: [unused-variable]\nmatrix: {{n: 1..{count}}}"),
            )
            .hil_command(&format!("run {file} --out {count}"))
    };
    let [openhtf, pytest] = python_peers(&project);
    let costs = costs(
        [
            (openhtf, 1),
            (pytest, 1),
            (ours(2000), 10),
            (ours(20_000), 1),
        ],
        0,
        TURNS,
    );
    let [openhtf, pytest, small, large] = costs.map(|cost| cost.mean_cpu_seconds);
    let [.., memory] = costs.map(|cost| cost.peak_mib);
    let (speedup, growth) = (openhtf.min(pytest) / small, large / small);
    vec![
        row(
            "2,000 small cases with all reports, CPU time",
            &format!("empty cases: OpenHTF {openhtf:.2} s, pytest with labgrid {pytest:.2} s"),
            "30 times less",
            format!("{small:.3} s, {speedup:.1} times less"),
            speedup >= 30.0,
        ),
        row(
            "20,000 cases",
            "",
            "12 times the time of 2,000; 200 MiB",
            format!("{large:.2} s, {growth:.1} times; {memory:.0} MiB"),
            growth <= 12.0 && memory < 200.0,
        ),
    ]
}

fn failures() -> Vec<Row> {
    let project = Project::new();
    project.write(
        "s.yaml",
        format!("{FAILING}allow: [unused-variable]\nmatrix: {{n: 1..5000}}"),
    );
    assert_eq!(project.hil("run s.yaml").ids("fail").len(), 5000);
    let files = walkdir::WalkDir::new(project.path("hil-report"))
        .into_iter()
        .flatten();
    let written = files
        .map(|file| file.metadata().unwrap().len())
        .sum::<u64>() as f64
        / MIB;
    let commands = ["run s.yaml", "report"].map(|command| (project.hil_command(command), 1));
    let [run, report] = costs(commands, 1, TURNS).map(|cost| cost.mean_cpu_seconds);
    vec![row(
        "5,000 failing cases, and `hil report` on them",
        "",
        "40 MiB; twice the run's CPU time",
        format!("{written:.1} MiB; {report:.2} s against {run:.2} s"),
        written <= 40.0 && report <= 2.0 * run,
    )]
}

fn soak() -> Vec<Row> {
    let project = Project::new();
    project.write("s.yaml", SMALL);
    let soak = |rounds: usize| project.hil_command(&format!("run s.yaml --repeat {rounds}"));
    let [short, long] =
        costs([(soak(100), 1), (soak(50_000), 1)], 0, TURNS).map(|cost| cost.peak_mib);
    let peer = format!("100 rounds: {short:.1} MiB");
    vec![row(
        "a soak of 50,000 rounds, peak memory",
        &peer,
        "1 MiB more",
        format!("{long:.1} MiB"),
        long <= short + 1.0,
    )]
}

fn captures() -> Vec<Row> {
    const RATE: u64 = 4_000_000;

    let project = Project::new();
    let frame = format!("low=1400 high=1100 S 38W+ 04+ {}P ", "A5+ 3C+ ".repeat(10));
    // A frame takes just over half a millisecond, so each capture lasts 25 s. The dense capture is
    // written in short chunks, because a child process inherits our peak memory figure.
    let kinds = [
        ("mostly idle", format!("{frame}1000ms"), 25),
        ("dense", frame.repeat(40), 1250),
    ];
    let measure = |(kind, script, chunks): (&str, String, usize)| {
        for (file, times) in [("short.sr", chunks), ("long.sr", 10 * chunks)] {
            wires::Wires::new(&script).save_session(&project.path(file), RATE, times);
        }
        let mut sigrok = project.command("sigrok-cli");
        sigrok.args([
            "-i",
            "short.sr",
            "-P",
            "i2c:scl=SCL:sda=SDA",
            "-A",
            "i2c=addr-data",
        ]);
        let ours = |file| (project.hil_command(&format!("trace {file}")), 1);
        let [theirs, short, long] = costs([(sigrok, 1), ours("short.sr"), ours("long.sr")], 0, 1);
        let speedup = theirs.mean_cpu_seconds / short.mean_cpu_seconds;
        row(
            &format!("judging a {kind} capture of 100 million samples, and one ten times as long"),
            &format!(
                "sigrok-cli decodes the first in {:.1} s",
                theirs.mean_cpu_seconds
            ),
            "10 times less; 64 MiB, and 1 MiB more",
            format!(
                "{:.2} s, {speedup:.0} times less; {:.1} MiB and {:.1} MiB",
                short.mean_cpu_seconds, short.peak_mib, long.peak_mib
            ),
            speedup >= 10.0 && long.peak_mib <= 64f64.min(short.peak_mib + 1.0),
        )
    };
    kinds.map(measure).into()
}
