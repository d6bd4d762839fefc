//! The data of a chart.

/// A chart's words and values. The renderer chooses its scales.
pub struct Chart {
    pub title: String,
    /// The labels of the axes include their units.
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
    pub shape: ChartShape,
}

/// How the series are drawn. All shapes but the last have a list of categories.
pub enum ChartShape {
    /// A horizontal bar for each category, with the series end to end.
    StackedBars(Vec<String>),
    /// Horizontal bars for each category, with the series one under another.
    GroupedBars(Vec<String>),
    /// Lines through evenly spaced categories.
    Trend(Vec<String>),
    /// Lines on two logarithmic axes.
    LogLog,
}

/// The values that are drawn in one colour.
#[derive(Clone)]
pub struct Series {
    pub name: String,
    pub points: Vec<ChartPoint>,
}

/// One value of a series.
#[derive(Clone, Copy)]
pub struct ChartPoint {
    /// Where the shape has categories, this is the index of one.
    pub x: f64,
    pub y: f64,
}

impl Series {
    /// Takes a value for each category, or `None` to leave a gap.
    pub fn by_category(name: &str, values: impl IntoIterator<Item = Option<f64>>) -> Self {
        let mut points = Vec::new();
        for (category, value) in values.into_iter().enumerate() {
            if let Some(y) = value {
                points.push(ChartPoint { x: category as f64, y });
            }
        }
        Self { name: name.to_owned(), points }
    }
}
