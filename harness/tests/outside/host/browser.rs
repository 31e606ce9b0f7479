//! Opens the HTML reports in headless Chromium, at a phone's width, in the light and dark themes.

use rstest::rstest;
use serde_json::Value;

use crate::support::{Project, SMALL, scanning, with_rig};

/// A page that loads the report in a frame and expands every section. It then replaces its own
/// text with JSON that describes what was rendered.
const FRAME: &str = r#"<!doctype html><body><iframe src="hil-report/report.html" width="375" height="700" onload="
  const page = contentDocument, style = contentWindow.getComputedStyle(page.body);
  page.querySelectorAll('details').forEach(details => details.open = true);
  const count = selector => page.querySelectorAll(selector).length;
  document.body.textContent = 'FOUND' + JSON.stringify({
    heading: page.querySelector('h1').innerText, text: page.body.innerText.replace(/[<>&]/g, ''),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    background: style.backgroundColor, foreground: style.color,
    external: count('[src], link, script') + contentWindow.performance.getEntriesByType('resource').length,
    gauges: count('.gauge'), rows: count('.cases tr'), events: count('.timeline li'),
    waves: [...page.querySelectorAll('.wave')].filter(wave => {
      const drawn = contentWindow.getComputedStyle(wave), box = wave.getBoundingClientRect();
      return box.height > 10 && box.height < 100 && drawn.fill == 'none' && drawn.stroke != 'none';
    }).length,
  }) + 'FOUND'"></iframe>"#;

/// Renders `page` and returns the JSON that [`FRAME`] produces.
fn render(project: &Project, page: &str, dark: bool) -> Value {
    let frame = FRAME.replace("report.html", page);
    let mut command = project.write("frame.html", frame).command("chromium");
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    command.args([
        "--disable-background-networking",
        "--disable-component-update",
    ]);
    command.args(["--allow-file-access-from-files", "--dump-dom"]);
    command.arg(format!(
        "--blink-settings=preferredColorScheme={}",
        u8::from(!dark)
    ));
    command.arg(format!(
        "--user-data-dir={}",
        project.path("profile").display()
    ));
    command.args(
        rustix::process::geteuid()
            .is_root()
            .then_some("--no-sandbox"),
    );
    let run = project
        .run(command.arg(project.path("frame.html")))
        .exits(0);
    serde_json::from_str(run.text.split("FOUND").nth(1).unwrap()).unwrap()
}

/// Like [`render`], but also asserts that the page fits the width, loads no other resource and has
/// good contrast.
fn render_and_check(project: &Project, page: &str, dark: bool) -> Value {
    let found = render(project, page, dark);
    assert_eq!(
        (&found["overflow"], &found["external"]),
        (&0.into(), &0.into())
    );
    let red = |colour: &str| {
        found[colour].as_str().unwrap()[4..]
            .split(',')
            .next()
            .unwrap()
            .parse::<i32>()
            .unwrap()
    };
    let contrast = if dark {
        red("foreground") - red("background")
    } else {
        red("background") - red("foreground")
    };
    assert!(
        contrast > 180,
        "{} on {}",
        found["foreground"],
        found["background"]
    );
    found
}

#[rstest]
#[ignore = "needs chromium"]
fn a_passing_report_shows_the_rig_and_its_plots(#[values(false, true)] dark: bool) {
    let project = Project::new();
    let results = project.hil("run").exits(0).results();
    let found = render_and_check(&project, "report.html", dark);
    assert_eq!(found["heading"], "Passed: PCF8551A on sim");
    assert_eq!(found["gauges"], 32);
    assert!(found["waves"].as_u64() >= Some(24) && found["events"].as_u64() >= Some(4));
    for fact in [
        &results["rig"]["serial"],
        &results["rig"]["firmware"],
        &results["scenarios"][0]["sha256"],
    ] {
        assert!(
            found["text"]
                .as_str()
                .unwrap()
                .contains(fact.as_str().unwrap()),
            "{fact}"
        );
    }
}

#[rstest]
#[ignore = "needs chromium"]
fn a_failing_report_shows_its_failures_in_order(#[values(false, true)] dark: bool) {
    let project = with_rig(
        "pico",
        "faults: [pointer-wraps, emc-stops-clock, bias-ignored]",
    );
    project.hil("run --rig rig.yaml").exits(1);
    let found = render_and_check(&project, "report.html", dark);
    assert_eq!(found["heading"], "Failed: PCF8551A on rig");
    let text = found["text"].as_str().unwrap();
    let order = [
        "Registers read after",
        "S 38W+ 17+ 05+ 2C+",
        "CLK in each mode",
        "software-reset and writing",
        "pointer-saturates",
    ];
    let places = order.map(|fact| text.rfind(fact).unwrap_or_else(|| panic!("{fact}")));
    assert!(places[1..].is_sorted(), "{places:?}");
}

#[test]
#[ignore = "needs chromium"]
fn a_report_lists_two_thousand_cases() {
    let project = Project::new();
    project
        .write("s.yaml", format!("{SMALL}matrix: {{n: 1..2000}}"))
        .hil("run s.yaml")
        .exits(0);
    assert_eq!(
        render_and_check(&project, "report.html", false)["rows"],
        2000
    );
}

#[test]
#[ignore = "needs chromium"]
fn the_plots_survive_jenkins_default_policy() {
    // This is the policy that Jenkins sends, without `sandbox`, which only a header can carry.
    const POLICY: &str = r#"<head><meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src 'self'; style-src 'self'">"#;
    let project = Project::new();
    project
        .hil("run --filter lcd/levels --filter modes/")
        .exits(0);
    let page = project.read("hil-report/report.html");
    project.write(
        "hil-report/jenkins.html",
        page.replacen("<head>", POLICY, 1),
    );
    let [styled, unstyled] =
        ["report.html", "jenkins.html"].map(|page| render(&project, page, false));
    assert_ne!(
        styled["foreground"], unstyled["foreground"],
        "the policy has not dropped the styles"
    );
    assert!(styled["waves"].as_u64() > Some(0));
    assert_eq!(unstyled["waves"], styled["waves"]);
}

#[rstest]
#[ignore = "needs chromium"]
fn a_comparison_shows_the_regressions(#[values(false, true)] dark: bool) {
    let project = with_rig("pico", "faults: ['divider-wrong@1:3/96Hz']");
    project.hil("run --filter modes/ --out first").exits(0);
    project.hil("run --filter modes/ --rig rig.yaml").exits(1);
    project.hil("compare first hil-report").exits(1);
    let found = render_and_check(&project, "compare.html", dark);
    assert_eq!(found["heading"], "Regressions from A to B");
    assert!(found["gauges"].as_u64() >= Some(32));
}

#[test]
#[ignore = "needs chromium"]
fn a_report_shows_the_expected_and_measured_display() {
    let project = scanning(
        "PCF8553",
        "bus: i2c\nglass: example\nsimulate: {faults: [element-stuck-on@com3/seg0]}",
    );
    project
        .hil("run --rig rig.yaml --filter lcd/codes")
        .exits(1);
    let found = render_and_check(&project, "report.html", true);
    let text = found["text"].as_str().unwrap();
    assert!(
        ["Meant, with MUX 1:4", "Measured", "battery", "seg32"]
            .iter()
            .all(|part| text.contains(part))
    );
}
