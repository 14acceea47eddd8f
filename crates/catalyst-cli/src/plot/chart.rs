//! A line chart, drawn as SVG.

use std::error::Error;
use std::path::Path;

use catalyst_models::write_atomically;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::{Axis, Scale};
use crate::console::printable;
use crate::failure::{Failure, Result};

const FONT: &str = "sans-serif";
const PLOT_SIZE: (u32, u32) = (760, 480);
const LEGEND_WIDTH: u32 = 230;
const LONGEST_NAME: usize = 26;
const UNNAMED: RGBColor = RGBColor(190, 190, 190);
/// Lines with more points than this are drawn without dots.
const MOST_DOTS: usize = 40;

const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(51, 34, 136),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(0, 0, 0),
];

type Drawn = std::result::Result<(), Box<dyn Error>>;

pub(crate) struct Chart {
    pub(super) title: String,
    pub(super) x: (String, Scale),
    pub(super) y: (String, Scale),
    /// The first few get a colour and a place in the legend. The rest are grey.
    pub(super) lines: Vec<Line>,
    /// Upright bars, as (x, low, high).
    pub(super) error_bars: Vec<(f64, f64, f64)>,
}

pub(super) struct Line {
    pub(super) name: String,
    pub(super) points: Vec<(f64, f64)>,
}

impl Chart {
    pub(crate) fn save(mut self, path: &Path) -> Result<()> {
        let can_show = |x: f64, y: f64| self.x.1.can_show(x) && self.y.1.can_show(y);
        self.lines.iter_mut().for_each(|line| line.points.retain(|&(x, y)| can_show(x, y)));
        // On a logarithmic axis, a bar that reaches zero keeps its upper half.
        for (x, low, high) in &mut self.error_bars {
            if !can_show(*x, *low) {
                *low = low.midpoint(*high);
            }
        }
        self.error_bars.retain(|&(x, low, high)| can_show(x, low) && can_show(x, high));
        let mut svg = String::new();
        self.draw(&mut svg)
            .map_err(|error| Failure::Data(format!("cannot draw {}: {error}", path.display())))?;
        Ok(write_atomically(path, |out| out.write_all(svg.as_bytes()))?)
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let legend_width = if self.lines.iter().any(|line| !line.name.is_empty()) { LEGEND_WIDTH } else { 0 };
        let page =
            SVGBackend::with_string(svg, (PLOT_SIZE.0 + legend_width, PLOT_SIZE.1)).into_drawing_area();
        page.fill(&WHITE)?;
        let (plot, legend) = page.split_horizontally(PLOT_SIZE.0);
        self.draw_plot(&plot)?;
        if legend_width > 0 {
            self.draw_legend(&legend)?;
        }
        Ok(page.present()?)
    }

    fn draw_plot(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
        let bar_ends = self.error_bars.iter().flat_map(|&(x, low, high)| [(x, low), (x, high)]);
        let points = self.lines.iter().flat_map(|line| line.points.iter().copied()).chain(bar_ends);
        let x = Axis::spanning(self.x.1, points.clone().map(|(x, _)| x));
        let y = Axis::spanning(self.y.1, points.map(|(_, y)| y));
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT, 22))
            .margin(16)
            .x_label_area_size(48)
            .y_label_area_size(84)
            .build_cartesian_2d(x, y)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.x.0).y_desc(&self.y.0).label_style((FONT, 16)).axis_desc_style((FONT, 18));
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).draw()?;

        let bar =
            |&(x, low, high): &(f64, f64, f64)| PathElement::new([(x, low), (x, high)], COLOURS[0].mix(0.6));
        chart.draw_series(self.error_bars.iter().map(bar))?;
        for line in self.lines.iter().skip(COLOURS.len()) {
            chart.draw_series(LineSeries::new(line.points.iter().copied(), UNNAMED))?;
        }
        for (line, colour) in self.lines.iter().zip(COLOURS) {
            chart.draw_series(LineSeries::new(line.points.iter().copied(), colour.stroke_width(2)))?;
            if line.points.len() <= MOST_DOTS {
                let radius = if line.points.len() == 1 { 5 } else { 2 };
                chart.draw_series(
                    line.points.iter().map(|&point| Circle::new(point, radius, colour.filled())),
                )?;
            }
        }
        Ok(())
    }

    fn draw_legend(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
        let named = self.lines.iter().map(|line| shortened(&line.name)).zip(COLOURS);
        let others = (self.lines.len() > COLOURS.len()).then(|| ("others".to_owned(), UNNAMED));
        for ((name, colour), y) in named.chain(others).zip((56..).step_by(22)) {
            area.draw(&Rectangle::new([(0, y), (12, y + 12)], colour.filled()))?;
            area.draw(&Text::new(name, (18, y + 1), (FONT, 16)))?;
        }
        Ok(())
    }
}

/// Keeps both ends of a long name, since one-hot columns differ only at the end.
fn shortened(name: &str) -> String {
    let letters: Vec<char> = printable(name).chars().collect();
    if letters.len() <= LONGEST_NAME {
        return letters.into_iter().collect();
    }
    let half = LONGEST_NAME / 2;
    letters[..half].iter().chain(&['…']).chain(&letters[letters.len() - half..]).collect()
}
