"""What all figures are made of: the canvas, the style, labels, scales, bars and cells."""
