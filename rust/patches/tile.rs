//! The part of an image that one task works on.

use std::ops::Range;

/// Rows and values of zeros after a window, so that runs of vectors may start at any pixel.
const MARGIN: [usize; 2] = [3, 40];

/// Some reference patches, the window of the image that their searches reach, and their groups.
#[derive(Clone, Debug)]
pub struct Tile {
    /// The window's rows and columns in the image.
    pub window: [Range<usize>; 2],
    /// The top rows and left columns of the references, in the window.
    pub references: [Vec<usize>; 2],
    /// For each reference in turn, its group's corners as indices into the window, nearest first.
    pub corners: Vec<u16>,
}

impl Tile {
    /// The distance between rows of the window.
    pub fn pitch(&self) -> usize {
        self.window[1].len() + 8
    }

    pub fn window_len(&self) -> usize {
        (self.window[0].len() + MARGIN[0]) * self.pitch() + MARGIN[1]
    }

    /// Where each row of a patch starts relative to its corner, in windows of `len` values in all.
    pub fn patch_rows(&self, side: usize, len: usize) -> Vec<usize> {
        let planes = (0..len).step_by(self.window_len());
        planes.flat_map(|plane| (0..side).map(move |row| plane + row * self.pitch())).collect()
    }

    /// Copies the window out of each plane of this shape.
    pub fn cut(&self, planes: &[f32], [height, width]: [usize; 2]) -> Vec<f32> {
        let mut windows = vec![0.0; planes.len() / (height * width) * self.window_len()];
        for (plane, window) in
            planes.chunks(height * width).zip(windows.chunks_mut(self.window_len()))
        {
            for (row, target) in self.window[0].clone().zip(window.chunks_mut(self.pitch())) {
                target[..self.window[1].len()]
                    .copy_from_slice(&plane[row * width..][self.window[1].clone()]);
            }
        }
        windows
    }

    /// Adds one window into a plane `width` wide.
    pub fn add(&self, window: &[f32], plane: &mut [f32], width: usize) {
        for (row, source) in self.window[0].clone().zip(window.chunks(self.pitch())) {
            let target = &mut plane[row * width..][self.window[1].clone()];
            target.iter_mut().zip(source).for_each(|(sum, value)| *sum += value);
        }
    }
}
