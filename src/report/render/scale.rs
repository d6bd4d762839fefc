//! The axes of charts: where values go, and where the ticks are.

use crate::limits::reports::CHART_LABEL_CHARACTERS;
use crate::report::units::significant;

/// A linear axis has at most this many steps from tick to tick.
const MAX_STEPS: f64 = 5.0;
/// About this many characters of labels fit along a horizontal axis.
const AXIS_CHARACTERS: usize = 48;
const CHARACTERS_BETWEEN_LABELS: usize = 2;

/// The two ends of an axis. A vertical one in pixels starts at the greater number.
#[derive(Clone, Copy)]
pub struct Extent {
    pub start: f64,
    pub end: f64,
}

/// A labelled value on an axis.
pub struct Tick {
    pub value: f64,
    pub label: String,
}

impl Tick {
    /// Labels the value as briefly as it can: `0.5`, `1,000`, `10k`, `2M`.
    fn at(value: f64) -> Self {
        let (scaled, suffix) = match value {
            1e6.. => (value / 1e6, "M"),
            1e4.. => (value / 1e3, "k"),
            _ => (value, ""),
        };
        let digits = significant(scaled);
        let digits = if digits.contains('.') {
            digits.trim_end_matches('0').trim_end_matches('.')
        } else {
            &digits
        };
        Self { value, label: format!("{digits}{suffix}") }
    }
}

/// A mapping from values to pixels.
pub struct Scale {
    pub ticks: Vec<Tick>,
    /// On a logarithmic scale these are the values' logarithms.
    values: Extent,
    pixels: Extent,
    is_logarithmic: bool,
}

impl Scale {
    /// Covers the values from zero, in round steps.
    pub fn linear(values: &[f64], pixels: Extent) -> Self {
        let mut greatest = values.iter().copied().fold(0.0, f64::max);
        // An axis without a length would divide by zero.
        if greatest == 0.0 {
            greatest = MAX_STEPS;
        }

        let power_of_ten = 10f64.powf((greatest / MAX_STEPS).log10().floor());
        let round_steps = [1.0, 2.0, 5.0].map(|factor| factor * power_of_ten);
        let fitting_step = round_steps.into_iter().find(|step| greatest <= MAX_STEPS * step);
        let step = fitting_step.unwrap_or(10.0 * power_of_ten);
        let step_count = (greatest / step).ceil();

        Self {
            ticks: (0..=step_count as u32).map(|index| Tick::at(f64::from(index) * step)).collect(),
            values: Extent { start: 0.0, end: step_count * step },
            pixels,
            is_logarithmic: false,
        }
    }

    /// Covers positive values with whole powers of ten.
    pub fn logarithmic(values: &[f64], pixels: Extent) -> Self {
        let least = values.iter().copied().reduce(f64::min).unwrap_or(1.0);
        let greatest = values.iter().copied().fold(0.0, f64::max);
        let start = least.log10().floor();
        let end = greatest.log10().ceil().max(start + 1.0);

        Self {
            ticks: (start as i32..=end as i32).map(|power| Tick::at(10f64.powi(power))).collect(),
            values: Extent { start, end },
            pixels,
            is_logarithmic: true,
        }
    }

    /// Spaces the categories evenly, and labels as many of them as fit.
    pub fn categorical(categories: &[String], pixels: Extent) -> Self {
        let labels: Vec<_> = categories.iter().map(|category| shorten_label(category)).collect();
        let room_for_each = widest_label(&labels) + CHARACTERS_BETWEEN_LABELS;
        let stride = (labels.len() * room_for_each).div_ceil(AXIS_CHARACTERS).max(1);

        // Going backwards makes sure that the newest category has a label.
        let mut ticks = Vec::new();
        for (index, label) in labels.into_iter().enumerate().rev().step_by(stride) {
            ticks.push(Tick { value: index as f64, label });
        }

        // Each end has half a step of margin.
        let values = Extent { start: -0.5, end: categories.len() as f64 - 0.5 };
        Self { ticks, values, pixels, is_logarithmic: false }
    }

    pub fn pixel_of(&self, value: f64) -> f64 {
        let Self { values, pixels, .. } = self;
        let position = if self.is_logarithmic { value.log10() } else { value };
        let length = pixels.end - pixels.start;
        pixels.start + length * (position - values.start) / (values.end - values.start)
    }
}

/// Drops the start of a long label. Its end is what tells `hotspot@/opt/17` from `hotspot@/opt/25`.
pub fn shorten_label(label: &str) -> String {
    let length = label.chars().count();
    if length <= CHART_LABEL_CHARACTERS {
        return label.to_owned();
    }
    let kept = CHART_LABEL_CHARACTERS - 1;
    let end: String = label.chars().skip(length - kept).collect();
    format!("…{end}")
}

/// The number of characters in the longest label.
pub fn widest_label(labels: &[String]) -> usize {
    labels.iter().map(|label| label.chars().count()).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PIXELS: Extent = Extent { start: 0.0, end: 600.0 };

    fn labels(scale: &Scale) -> String {
        let labels: Vec<_> = scale.ticks.iter().map(|tick| tick.label.as_str()).collect();
        labels.join(" ")
    }

    #[test]
    fn a_linear_axis_covers_its_values_with_round_ticks() {
        let up_to = |greatest| Scale::linear(&[0.0, greatest], PIXELS);
        assert_eq!(labels(&up_to(1.3)), "0 0.5 1 1.5");
        assert_eq!(labels(&up_to(39_000.0)), "0 10k 20k 30k 40k");
        assert_eq!(labels(&up_to(0.0)), "0 1 2 3 4 5");
        assert_eq!(up_to(39_000.0).pixel_of(10_000.0), 150.0);
    }

    #[test]
    fn a_logarithmic_axis_covers_whole_powers_of_ten() {
        let scale = Scale::logarithmic(&[0.04, 2000.0], PIXELS);
        assert_eq!(labels(&scale), "0.01 0.1 1 10 100 1,000 10k");
        assert_eq!(scale.pixel_of(10.0), 300.0);
        assert_eq!(labels(&Scale::logarithmic(&[1.0], PIXELS)), "1 10");
    }

    #[test]
    fn a_long_label_keeps_its_end() {
        assert_eq!(shorten_label("hotspot@/opt/j17"), "hotspot@/opt/j17");
        assert_eq!(shorten_label("hotspot@/opt/jdk17"), "…spot@/opt/jdk17");
    }
}
