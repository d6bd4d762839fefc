//! Charts as inline SVG. Colours are left to the style sheet, which has light and dark ones.

use super::{escape, put};
use crate::report::document::{Chart, Series, Shape};
use crate::report::units::significant;

const WIDTH: f64 = 460.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 10.0;
/// Of a plot, unless its bars need more or much less.
const HEIGHT: f64 = 192.0;
/// Room for the ticks and the label of the x axis.
const FOOT: f64 = 46.0;
/// The classes `s0` and up of the style sheet.
const COLOURS: usize = 8;
const LONGEST_LABEL: usize = 16;

/// From values to pixels.
struct Scale {
    ticks: Vec<(f64, String)>,
    ends: [f64; 2],
    is_logarithmic: bool,
    pixels: [f64; 2],
}

impl Scale {
    /// From zero, in round steps.
    fn linear(values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        let most = values.reduce(f64::max).filter(|&most| most > 0.0).unwrap_or(5.0);
        let power = 10f64.powf((most / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|step| most <= 5.0 * step);
        let step = step.unwrap_or(10.0 * power);
        let steps = (most / step).ceil();
        let ticks = (0..=steps as u32)
            .map(|number| f64::from(number) * step)
            .map(|at| (at, tick_label(at)));
        Self { ticks: ticks.collect(), ends: [0.0, steps * step], is_logarithmic: false, pixels }
    }

    /// Over whole powers of ten.
    fn logarithmic(values: impl Iterator<Item = f64> + Clone, pixels: [f64; 2]) -> Self {
        let low = values.clone().reduce(f64::min).unwrap_or(1.0).log10().floor();
        let high = values.fold(0.0, f64::max).log10().ceil().max(low + 1.0);
        let ticks = (low as i32..=high as i32)
            .map(|power| 10f64.powi(power))
            .map(|at| (at, tick_label(at)));
        Self { ticks: ticks.collect(), ends: [low, high], is_logarithmic: true, pixels }
    }

    /// With as many of the labels as fit, the last among them.
    fn ordinal(labels: &[String], pixels: [f64; 2]) -> Self {
        let widest = labels.iter().map(|label| shortened(label).chars().count()).max().unwrap_or(1);
        let stride = (labels.len() * (widest + 2)).div_ceil(48).max(1);
        let ticks = labels
            .iter()
            .enumerate()
            .rev()
            .step_by(stride)
            .map(|(at, label)| (at as f64, shortened(label)));
        Self {
            ticks: ticks.collect(),
            ends: [-0.5, labels.len() as f64 - 0.5],
            is_logarithmic: false,
            pixels,
        }
    }

    fn at(&self, value: f64) -> f64 {
        let ([low, high], [start, end]) = (self.ends, self.pixels);
        start
            + (end - start) * ((if self.is_logarithmic { value.log10() } else { value }) - low)
                / (high - low)
    }
}

fn tick_label(value: f64) -> String {
    let (value, suffix) = match value {
        1e6.. => (value / 1e6, "M"),
        1e4.. => (value / 1e3, "k"),
        _ => (value, ""),
    };
    let digits = significant(value);
    format!(
        "{}{suffix}",
        if digits.contains('.') {
            digits.trim_end_matches('0').trim_end_matches('.')
        } else {
            &digits
        }
    )
}

/// The end of a name is what tells `hotspot@/opt/17` from `hotspot@/opt/25`.
fn shortened(label: &str) -> String {
    match label.chars().count().checked_sub(LONGEST_LABEL) {
        Some(excess @ 1..) => std::iter::once('…').chain(label.chars().skip(excess + 1)).collect(),
        _ => label.to_owned(),
    }
}

pub fn draw(out: &mut String, chart: &Chart) {
    let mut body = String::new();
    let (left, bottom) = match &chart.shape {
        Shape::Stacked(labels) => bars(&mut body, &chart.series, labels, true),
        Shape::Grouped(labels) => bars(&mut body, &chart.series, labels, false),
        Shape::Trend(labels) => lines(&mut body, &chart.series, Some(labels)),
        Shape::LogLog => lines(&mut body, &chart.series, None),
    };
    let ([title, x, y], height) =
        ([&chart.title, &chart.x, &chart.y].map(|text| escape(text)), bottom + FOOT);
    put!(out, "<figure><figcaption>{title}</figcaption>");
    if chart.series.len() > 1 {
        *out += "<ul class=\"legend\">";
        for (number, series) in chart.series.iter().enumerate() {
            put!(out, "<li class=\"s{}\">{}</li>", number % COLOURS, escape(&series.name));
        }
        *out += "</ul>";
    }
    put!(
        out,
        "<svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{title}: {x} and {y}\">{body}"
    );
    put!(out, "<path class=\"axis\" d=\"M{left} {TOP}V{bottom}H{RIGHT}\"/>");
    put!(
        out,
        "<text class=\"x label\" x=\"{}\" y=\"{}\">{x}</text>",
        (left + RIGHT) / 2.0,
        height - 6.0
    );
    put!(
        out,
        "<text class=\"y label\" transform=\"translate(13 {}) rotate(-90)\">{y}</text>",
        (TOP + bottom) / 2.0
    );
    *out += "</svg></figure>";
}

fn x_ticks(out: &mut String, scale: &Scale, bottom: f64) {
    for (value, label) in &scale.ticks {
        let (x, y) = (scale.at(*value), bottom + 18.0);
        put!(
            out,
            "<path class=\"grid\" d=\"M{x:.1} {TOP}V{bottom}\"/><text x=\"{x:.1}\" y=\"{y}\">{}</text>",
            escape(label)
        );
    }
}

fn y_label(out: &mut String, label: &str, left: f64, y: f64) {
    put!(
        out,
        "<text class=\"end\" x=\"{}\" y=\"{:.1}\">{}</text>",
        left - 7.0,
        y + 4.0,
        escape(label)
    );
}

/// Returns the left and the bottom of the plot.
fn bars(out: &mut String, series: &[Series], labels: &[String], is_stacked: bool) -> (f64, f64) {
    let names: Vec<_> = labels.iter().map(|label| shortened(label)).collect();
    let left = 34.0 + 7.4 * names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as f64;
    let (lanes, thickness) = if is_stacked { (1, 20.0) } else { (series.len(), 14.0) };
    let pitch = (lanes as f64 * thickness + 14.0).max(HEIGHT / labels.len().max(4) as f64);
    let bottom = TOP + pitch * labels.len() as f64;

    // A lane is the room of one bar, which stacked series share.
    let lane_of = |number: usize, place: f64| place as usize * lanes + number % lanes;
    let top_of = |lane: usize| {
        TOP + pitch * (lane / lanes) as f64
            + (pitch - lanes as f64 * thickness) / 2.0
            + thickness * (lane % lanes) as f64
    };
    let (mut lengths, mut pieces) = (vec![None; labels.len() * lanes], Vec::new());
    for (number, series) in series.iter().enumerate() {
        for &(place, value) in &series.points {
            let length: &mut f64 = lengths[lane_of(number, place)].get_or_insert_default();
            pieces.push((number, lane_of(number, place), *length, value));
            *length += value;
        }
    }
    // The margin leaves room for the figure after the longest bar.
    let scale = Scale::linear(lengths.iter().flatten().map(|length| length * 1.12), [left, RIGHT]);
    x_ticks(out, &scale, bottom);
    for (number, lane, from, value) in pieces {
        let (x, y, width) = (scale.at(from), top_of(lane), scale.at(value) - left);
        put!(
            out,
            "<rect class=\"s{}\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" ",
            number % COLOURS
        );
        put!(
            out,
            "height=\"{thickness}\"><title>{}: {}</title></rect>",
            escape(&series[number].name),
            significant(value)
        );
    }
    for (lane, length) in
        lengths.into_iter().enumerate().filter_map(|(lane, length)| Some((lane, length?)))
    {
        let (x, y) = (scale.at(length) + 5.0, top_of(lane) + thickness / 2.0 + 4.0);
        put!(out, "<text class=\"value\" x=\"{x:.1}\" y=\"{y:.1}\">{}</text>", significant(length));
    }
    names
        .iter()
        .enumerate()
        .for_each(|(place, name)| y_label(out, name, left, TOP + pitch * (place as f64 + 0.5)));
    (left, bottom)
}

/// On logarithmic axes, unless there are labels. Returns the left and the bottom of the plot.
fn lines(out: &mut String, series: &[Series], labels: Option<&[String]>) -> (f64, f64) {
    let (left, bottom) = (68.0, TOP + HEIGHT);
    let is_drawable = |point: &&(f64, f64)| labels.is_some() || point.0 > 0.0 && point.1 > 0.0;
    let points = || series.iter().flat_map(|series| &series.points).filter(is_drawable);
    let (xs, ys) = (points().map(|point| point.0), points().map(|point| point.1));
    let (x, y) = match labels {
        Some(labels) => (Scale::ordinal(labels, [left, RIGHT]), Scale::linear(ys, [bottom, TOP])),
        None => (Scale::logarithmic(xs, [left, RIGHT]), Scale::logarithmic(ys, [bottom, TOP])),
    };
    x_ticks(out, &x, bottom);
    for (value, label) in &y.ticks {
        put!(out, "<path class=\"grid\" d=\"M{left} {:.1}H{RIGHT}\"/>", y.at(*value));
        y_label(out, label, left, y.at(*value));
    }
    for (number, series) in series.iter().enumerate() {
        put!(
            out,
            "<g class=\"s{}\"><title>{}</title><polyline points=\"",
            number % COLOURS,
            escape(&series.name)
        );
        let pixels =
            || series.points.iter().filter(is_drawable).map(|point| (x.at(point.0), y.at(point.1)));
        pixels().for_each(|(x, y)| put!(out, "{x:.1},{y:.1} "));
        *out += "\"/>";
        pixels().for_each(|(x, y)| put!(out, "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.8\"/>"));
        *out += "</g>";
    }
    (left, bottom)
}

#[cfg(test)]
mod tests {
    use super::Scale;

    fn labels(scale: &Scale) -> String {
        scale.ticks.iter().map(|(_, label)| label.as_str()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn axes_cover_their_values_with_round_ticks() {
        let linear = |most: f64| Scale::linear([0.0, most].into_iter(), [0.0, 100.0]);
        assert_eq!(labels(&linear(1.3)), "0 0.5 1 1.5");
        assert_eq!(labels(&linear(39_000.0)), "0 10k 20k 30k 40k");
        assert_eq!(labels(&linear(0.0)), "0 1 2 3 4 5");
        assert_eq!(linear(39_000.0).at(10_000.0), 25.0);
        let logarithmic = Scale::logarithmic([0.04, 2000.0].into_iter(), [0.0, 600.0]);
        assert_eq!(labels(&logarithmic), "0.01 0.1 1 10 100 1,000 10k");
        assert_eq!(logarithmic.at(10.0), 300.0);
        assert_eq!(labels(&Scale::logarithmic([1.0].into_iter(), [0.0, 1.0])), "1 10");
    }
}
