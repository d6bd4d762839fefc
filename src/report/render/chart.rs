//! Charts as inline SVG. Colours are left to the style sheet, which has light and dark ones.
//!
//! Lengths are in the pixels of the picture's view box, and y grows downwards.

use std::collections::BTreeMap;

use super::markup::{append, escape_html};
use super::scale::{Extent, Scale, shorten_label, widest_label};
use crate::report::document::{Chart, ChartPoint, ChartShape, Series};
use crate::report::units::significant;

const WIDTH: f64 = 460.0;
const PLOT_RIGHT: f64 = WIDTH - 24.0;
const PLOT_TOP: f64 = 10.0;
/// The height of a plot, unless its bars need more or much less.
const PLOT_HEIGHT: f64 = 192.0;
const LINE_PLOT_LEFT: f64 = 68.0;

/// The room under a plot, for the ticks and the label of the x axis.
const FOOT_HEIGHT: f64 = 46.0;
const X_TICK_DROP: f64 = 18.0;
const X_LABEL_RISE: f64 = 6.0;
/// The room beside a bar plot that its y axis takes, apart from the categories' names.
const Y_AXIS_WIDTH: f64 = 34.0;
const Y_TICK_GAP: f64 = 7.0;
const CHARACTER_WIDTH: f64 = 7.4;
/// How far a text's baseline lies below its middle.
const BASELINE_DROP: f64 = 4.0;

const STACKED_BAR_THICKNESS: f64 = 20.0;
const GROUPED_BAR_THICKNESS: f64 = 14.0;
const CATEGORY_GAP: f64 = 14.0;
/// A plot with fewer categories gets lower, so that its bars do not drift far apart.
const CATEGORIES_AT_FULL_HEIGHT: usize = 4;
/// The axis is this much longer than the longest bar, to leave room for the figure after it.
const BAR_HEADROOM: f64 = 1.12;
const BAR_FIGURE_GAP: f64 = 5.0;

/// The style sheet has this many classes for series, from `s0` up.
const SERIES_COLOURS: usize = 8;

/// Appends the chart as a `<figure>`, with its caption and legend.
pub fn write_chart(out: &mut String, chart: &Chart) {
    let series = &chart.series;
    let plot = match &chart.shape {
        ChartShape::StackedBars(categories) => {
            draw_bars(series, categories, BarLayout::new(categories, 1, STACKED_BAR_THICKNESS))
        }
        ChartShape::GroupedBars(categories) => {
            let layout = BarLayout::new(categories, series.len(), GROUPED_BAR_THICKNESS);
            draw_bars(series, categories, layout)
        }
        ChartShape::Trend(categories) => draw_trend(series, categories),
        ChartShape::LogLog => draw_log_log(series),
    };

    append!(out, "<figure><figcaption>{}</figcaption>", escape_html(&chart.title));
    if series.len() > 1 {
        write_legend(out, series);
    }
    write_svg(out, chart, &plot);
    out.push_str("</figure>");
}

fn colour_class(series_index: usize) -> String {
    format!("s{}", series_index % SERIES_COLOURS)
}

fn write_legend(out: &mut String, all_series: &[Series]) {
    out.push_str(r#"<ul class="legend">"#);
    for (index, series) in all_series.iter().enumerate() {
        append!(out, r#"<li class="{}">{}</li>"#, colour_class(index), escape_html(&series.name));
    }
    out.push_str("</ul>");
}

/// Puts the axes and their labels round the plot.
fn write_svg(out: &mut String, chart: &Chart, plot: &Plot) {
    let Plot { svg, left, bottom } = plot;
    let title = escape_html(&chart.title);
    let x_label = escape_html(&chart.x_label);
    let y_label = escape_html(&chart.y_label);
    let height = bottom + FOOT_HEIGHT;

    append!(out, r#"<svg viewBox="0 0 {WIDTH} {height}" role="img" "#);
    append!(out, r#"aria-label="{title}: {x_label} and {y_label}">{svg}"#);
    append!(out, r#"<path class="axis" d="M{left} {PLOT_TOP}V{bottom}H{PLOT_RIGHT}"/>"#);

    let x_centre = (left + PLOT_RIGHT) / 2.0;
    let baseline = height - X_LABEL_RISE;
    append!(out, r#"<text class="x label" x="{x_centre}" y="{baseline}">{x_label}</text>"#);

    let y_centre = (PLOT_TOP + bottom) / 2.0;
    append!(out, r#"<text class="y label" transform="translate(13 {y_centre}) rotate(-90)">"#);
    append!(out, "{y_label}</text></svg>");
}

/// The area between the axes, and what has been drawn in it.
struct Plot {
    svg: String,
    left: f64,
    bottom: f64,
}

impl Plot {
    fn new(left: f64, height: f64) -> Self {
        Self { svg: String::new(), left, bottom: PLOT_TOP + height }
    }

    fn x_pixels(&self) -> Extent {
        Extent { start: self.left, end: PLOT_RIGHT }
    }

    fn y_pixels(&self) -> Extent {
        Extent { start: self.bottom, end: PLOT_TOP }
    }

    fn draw_x_ticks(&mut self, scale: &Scale) {
        let bottom = self.bottom;
        let y = bottom + X_TICK_DROP;
        for tick in &scale.ticks {
            let x = scale.pixel_of(tick.value);
            append!(self.svg, r#"<path class="grid" d="M{x:.1} {PLOT_TOP}V{bottom}"/>"#);
            append!(self.svg, r#"<text x="{x:.1}" y="{y}">{}</text>"#, escape_html(&tick.label));
        }
    }

    fn draw_y_ticks(&mut self, scale: &Scale) {
        let left = self.left;
        for tick in &scale.ticks {
            let y = scale.pixel_of(tick.value);
            append!(self.svg, r#"<path class="grid" d="M{left} {y:.1}H{PLOT_RIGHT}"/>"#);
            self.draw_y_label(&tick.label, y);
        }
    }

    fn draw_y_label(&mut self, label: &str, middle: f64) {
        let x = self.left - Y_TICK_GAP;
        let y = middle + BASELINE_DROP;
        append!(self.svg, r#"<text class="end" x="{x}" y="{y:.1}">{}</text>"#, escape_html(label));
    }

    fn draw_lines(&mut self, all_series: &[Series], x_scale: &Scale, y_scale: &Scale) {
        self.draw_x_ticks(x_scale);
        self.draw_y_ticks(y_scale);

        for (index, series) in all_series.iter().enumerate() {
            let mut corners = String::new();
            let mut dots = String::new();
            for point in &series.points {
                let x = x_scale.pixel_of(point.x);
                let y = y_scale.pixel_of(point.y);
                append!(corners, "{x:.1},{y:.1} ");
                append!(dots, r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.8"/>"#);
            }

            let name = escape_html(&series.name);
            append!(self.svg, r#"<g class="{}"><title>{name}</title>"#, colour_class(index));
            append!(self.svg, r#"<polyline points="{corners}"/>{dots}</g>"#);
        }
    }
}

/// One coordinate of every point.
fn coordinates(all_series: &[Series], coordinate: fn(&ChartPoint) -> f64) -> Vec<f64> {
    all_series.iter().flat_map(|series| &series.points).map(coordinate).collect()
}

fn draw_trend(series: &[Series], categories: &[String]) -> Plot {
    let mut plot = Plot::new(LINE_PLOT_LEFT, PLOT_HEIGHT);
    let x_scale = Scale::categorical(categories, plot.x_pixels());
    let y_scale = Scale::linear(&coordinates(series, |point| point.y), plot.y_pixels());
    plot.draw_lines(series, &x_scale, &y_scale);
    plot
}

fn draw_log_log(all_series: &[Series]) -> Plot {
    // Zero has no place on a logarithmic axis.
    let mut drawable = all_series.to_vec();
    for series in &mut drawable {
        series.points.retain(|point| point.x > 0.0 && point.y > 0.0);
    }

    let mut plot = Plot::new(LINE_PLOT_LEFT, PLOT_HEIGHT);
    let x_scale = Scale::logarithmic(&coordinates(&drawable, |point| point.x), plot.x_pixels());
    let y_scale = Scale::logarithmic(&coordinates(&drawable, |point| point.y), plot.y_pixels());
    plot.draw_lines(&drawable, &x_scale, &y_scale);
    plot
}

/// The vertical layout of a bar chart. Bars are numbered from the top, through all categories.
struct BarLayout {
    bars_per_category: usize,
    thickness: f64,
    category_height: f64,
}

impl BarLayout {
    fn new(categories: &[String], bars_per_category: usize, thickness: f64) -> Self {
        let least_height = bars_per_category as f64 * thickness + CATEGORY_GAP;
        let even_height = PLOT_HEIGHT / categories.len().max(CATEGORIES_AT_FULL_HEIGHT) as f64;
        Self { bars_per_category, thickness, category_height: least_height.max(even_height) }
    }

    /// Where a category has one bar, all series share it.
    fn bar_of(&self, category: usize, series_index: usize) -> usize {
        category * self.bars_per_category + series_index % self.bars_per_category
    }

    fn top_of(&self, bar: usize) -> f64 {
        let category = bar / self.bars_per_category;
        let bars_above = bar % self.bars_per_category;
        let category_top = PLOT_TOP + self.category_height * category as f64;
        let margin = (self.category_height - self.bars_per_category as f64 * self.thickness) / 2.0;
        category_top + margin + self.thickness * bars_above as f64
    }
}

/// The part of a bar that shows one value.
struct BarPiece {
    series_index: usize,
    bar: usize,
    /// The sum of the values before it in its bar.
    start: f64,
    value: f64,
}

/// The pieces of all bars, laid end to end.
#[derive(Default)]
struct Bars {
    pieces: Vec<BarPiece>,
    /// The length of each bar that has a piece, by the bar's number.
    lengths: BTreeMap<usize, f64>,
}

impl Bars {
    fn stack(all_series: &[Series], layout: &BarLayout) -> Self {
        let mut bars = Self::default();
        for (series_index, series) in all_series.iter().enumerate() {
            for point in &series.points {
                let bar = layout.bar_of(point.x as usize, series_index);
                let length = bars.lengths.entry(bar).or_default();
                bars.pieces.push(BarPiece { series_index, bar, start: *length, value: point.y });
                *length += point.y;
            }
        }
        bars
    }
}

fn draw_bars(all_series: &[Series], categories: &[String], layout: BarLayout) -> Plot {
    let labels: Vec<_> = categories.iter().map(|category| shorten_label(category)).collect();
    let left = Y_AXIS_WIDTH + CHARACTER_WIDTH * widest_label(&labels) as f64;
    let mut plot = Plot::new(left, layout.category_height * categories.len() as f64);

    let bars = Bars::stack(all_series, &layout);
    let room_needed: Vec<_> = bars.lengths.values().map(|length| length * BAR_HEADROOM).collect();
    let scale = Scale::linear(&room_needed, plot.x_pixels());
    plot.draw_x_ticks(&scale);

    let thickness = layout.thickness;
    for piece in bars.pieces {
        let class = colour_class(piece.series_index);
        let name = escape_html(&all_series[piece.series_index].name);
        let x = scale.pixel_of(piece.start);
        let y = layout.top_of(piece.bar);
        let width = scale.pixel_of(piece.value) - left;
        append!(plot.svg, r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" "#);
        append!(plot.svg, r#"width="{width:.1}" height="{thickness}">"#);
        append!(plot.svg, "<title>{name}: {}</title></rect>", significant(piece.value));
    }

    for (bar, length) in bars.lengths {
        let x = scale.pixel_of(length) + BAR_FIGURE_GAP;
        let y = layout.top_of(bar) + thickness / 2.0 + BASELINE_DROP;
        let figure = significant(length);
        append!(plot.svg, r#"<text class="value" x="{x:.1}" y="{y:.1}">{figure}</text>"#);
    }

    for (category, label) in labels.iter().enumerate() {
        let middle = PLOT_TOP + layout.category_height * (category as f64 + 0.5);
        plot.draw_y_label(label, middle);
    }
    plot
}
