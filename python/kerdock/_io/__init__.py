"""Files: images, scans, detector readings and patterns."""
