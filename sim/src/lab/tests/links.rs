use serde_json::{Value, json};

use crate::lab::{LabLink, Scenario};

const RUN: &str = "nodes=4&sources=keep-apart&seed=7&do=900:spend_twice:Ann:Bob,950:offline:Cat";

fn escaped(text: &str, which: &str) -> String {
    let escape = |c: char| if which.contains(c) { format!("%{:02X}", c as u8) } else { c.into() };
    text.chars().map(escape).collect()
}

fn route(link: &str) -> Value {
    json!(link.parse::<LabLink>().unwrap())
}

#[test]
fn a_link_gives_the_same_run_whatever_happened_to_it_on_its_way() {
    let settings = format!("{RUN}&t=4000");
    let link = format!("http://room:8080/lab#/run?{settings}");
    let encoded = escaped(&link, ":/#?&=,");
    let (start, end) = link.split_at(48);
    for changed in [
        link.clone(),
        settings.clone(),
        escaped(&link, ",").replace(":s", "%3as"),
        escaped(&link, "#"),
        escaped(&escaped(&link, "#&=,"), "%"),
        escaped(&encoded, "%"),
        link.replace('&', "&amp;amp;"),
        link.replace('&', "\\&").replace('_', "\\_"),
        link.to_uppercase(),
        link.replace('-', "–").replace(':', "："),
        link.replace('-', "%E2%80%93"),
        link.replace('=', "=3D").replace("seed", "se=\r\ned"),
        format!("<{link}>,"),
        format!("(see {link})."),
        format!("{link}%29."),
        format!("“{link}”"),
        format!("'{settings}'"),
        format!("**{link}**"),
        format!("Try {link}. It's short!"),
        format!("{link} 2 questions follow on page 3"),
        format!("Hello,\n\n{link}\nThanks"),
        format!("{link}\r\n2 questions follow"),
        format!("[http://room:8080/lab#/r…]({link})"),
        format!("<{link}|the run>"),
        format!("the run<{link}>"),
        format!("<a href=\"{link}\">the run</a>"),
        format!("> {start}\r\n> {end}\r\n"),
        format!("{start} {end}"),
        format!("{start}\u{ad}\u{200b}{end}"),
        format!("{start}%C2%AD%0A{end}"),
        format!("{link}&utm_source=a%26b&fbclid=x"),
        format!("{link}?utm_medium=mail"),
        format!("{link}#:~:text=Ann"),
        link.replace('#', "?utm_campaign=%23week3&gclid=1#"),
        link.replace('#', "?fbclid=x%23"),
        format!("room:8080/lab/?{settings}"),
        format!("/lab?fbclid=x&{settings}#_=_"),
        format!("/lab#{settings}"),
        format!("https://eur01.safelinks.example/?url={encoded}&data=05%7C&reserved=0"),
        format!("https://www.google.example/url?q={}&sa=D", escaped(&link, "#&=")),
        format!("https://l.facebook.example/l.php?u={encoded}%26fbclid%3Dx&h=AT"),
        format!(
            "https://s.example/?url={}",
            escaped(&format!("https://g.example/url?q={encoded}"), "%:/?=")
        ),
        format!("https://urldefense.example/v3/__{}__;Iw!!x$", link.replace('#', "*")),
    ] {
        let run = changed.parse::<LabLink>().and_then(|link| link.run());
        assert_eq!(run, Ok((RUN.parse().unwrap(), 4000)), "{changed}");
    }
}

#[test]
fn each_part_of_the_lab_is_found() {
    let home = json!({"view": "home"});
    for (link, meant) in [
        ("/?utm_source=mail", home.clone()),
        ("/?page=2", home.clone()),
        ("/?seed=7#/", home),
        ("/#/Class.", json!({"view": "class"})),
        ("/#/lessons/6/3&utm_source=x", json!({"view": "lessons", "lesson": 6, "step": 3})),
        ("/#/exercises/Two%E2%80%93faces)", json!({"view": "exercises", "name": "two-faces"})),
        ("/?seed=7#/run", json!({"view": "run", "link": "", "at": null})),
        ("/?payments=2", json!({"view": "run", "link": "payments=2", "at": null})),
        (
            "/#/compare?seed=2&t=5",
            json!({"view": "compare", "link": "seed=2", "sides": ["oldest", "least-proof"], "at": 5}),
        ),
        (
            "/#/trace/market?sides=oldest&amounts=5..",
            json!({"view": "trace", "example": true, "options": {"amounts": "5.."}, "sides": ["oldest"], "at": null}),
        ),
    ] {
        assert_eq!(route(link), meant, "{link}");
    }
}

#[test]
fn of_named_sides_the_last_is_run() {
    for (link, settings) in [
        ("#/compare?sources=oldest&sides=oldest,keep-apart", "sources=keep-apart"),
        ("#/compare?sources=oldest", "sources=oldest"),
        ("", ""),
    ] {
        let scenario: Scenario = settings.parse().unwrap();
        assert_eq!(link.parse::<LabLink>().unwrap().run(), Ok((scenario.clone(), scenario.end())));
    }
}

#[test]
fn what_cannot_be_undone_is_named() {
    for (link, message) in [
        ("https://short.example/x7", "holds no run"),
        ("http://room/lab#/lessons/2", "holds no run"),
        ("http://room/lab#/run?nodes=16&se…", "cut short"),
        ("http://room/lab#/run?nodes=1...", "cut short"),
        ("http://room/lab#/run?do=5%3", "It has a %"),
        ("http://room/lab#/run?sede=7", "\"sede\" is not a setting"),
        ("http://room/lab?seed=7&sede=7", "\"sede\" is not a setting"),
        ("http://room/lab#/trace/market", "--trace"),
        (&"&".repeat(1 << 19), "too long"),
    ] {
        let error = link.parse::<LabLink>().and_then(|link| link.run()).unwrap_err().to_string();
        assert!(error.contains(message), "{link}: {error}");
    }
}
