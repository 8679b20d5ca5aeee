//! The part of an image that one task works on.

use std::ops::Range;

/// Zeros after the last row of a window, so that a run of vectors may start at any pixel.
const MARGIN: usize = 40;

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
        self.window[0].len() * self.pitch() + MARGIN
    }

    /// Copies the window out of an image `width` wide.
    pub fn cut(&self, image: &[f32], width: usize) -> Vec<f32> {
        let mut window = vec![0.0; self.window_len()];
        for (row, target) in self.window[0].clone().zip(window.chunks_mut(self.pitch())) {
            target[..self.window[1].len()]
                .copy_from_slice(&image[row * width..][self.window[1].clone()]);
        }
        window
    }

    /// Adds a window into an image `width` wide.
    pub fn add(&self, window: &[f32], image: &mut [f32], width: usize) {
        for (row, source) in self.window[0].clone().zip(window.chunks(self.pitch())) {
            let target = &mut image[row * width..][self.window[1].clone()];
            target.iter_mut().zip(source).for_each(|(sum, value)| *sum += value);
        }
    }
}
