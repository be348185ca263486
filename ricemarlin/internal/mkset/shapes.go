package main

// shapes were picked from a grid of all four parameters, greedily and then by
// swaps, for the smallest files over real frames of ten kinds of sensor and
// simulated noise and photon counts of every strength.
var shapes = []shape{
	{shifted, 1.27, 0.25, 6},
	{shifted, 1.52, 0.25, 8},
	{shifted, 1.8, 0.25, 8},
	{shifted, 2.15, 0.25, 12},
	{shifted, 1.27, 0.5, 12},
	{shifted, 1.8, 0.5, 16},
	{shifted, 1.8, 0.75, 24},
	{shifted, 1.01, 1, 24},
	{shifted, 1.42, 1, 32},
	{shifted, 2.4, 1.3, 48},
	{shifted, 0.25, 1.7, 32},
	{shifted, 0.597, 1.7, 48},
	{zigzagged, 0.76, 0, 6},
	{zigzagged, 1.28, 0, 12},
	{zigzagged, 0.988, 0.25, 12},
	{zigzagged, 0.266, 0.5, 6},
	{zigzagged, 0.45, 0.5, 8},
	{zigzagged, 0.157, 0.75, 8},
	{zigzagged, 0.988, 0.75, 24},
	{zigzagged, 0.0251, 1.3, 6},
	{zigzagged, 0.0326, 2.2, 48},
	{counted, 0.0016, 0, 4},
	{counted, 0.0687, 0, 6},
	{counted, 0.281, 0, 8},
	{counted, 0.00655, 0.75, 4},
	{counted, 0.0268, 0.75, 6},
}

// coarseShapes leave more of each symbol to its remainder. That wastes a few
// hundredths of a bit, and needs a third fewer codewords.
var coarseShapes = []shape{
	{shifted, 0.85, 0.2, 4},
	{shifted, 1.05, 0.25, 6},
	{shifted, 0.85, 0.45, 8},
	{shifted, 0.8, 0.7, 12},
}

// hastyShapes go much further, and have no overlap, so their tables are tiny.
var hastyShapes = []shape{
	{shifted, 0.45, 0.25, 4},
	{shifted, 0.7, 0.3, 6},
	{shifted, 0.45, 0.6, 8},
	{shifted, 0.6, 0.8, 12},
	{shifted, 0.25, 1.1, 16},
	{shifted, 0.12, 1.7, 16},
	{zigzagged, 0.35, 0.5, 6},
	{zigzagged, 0.5, 0.75, 12},
	{zigzagged, 0.85, 0.4, 12},
	{counted, 0.2, 0, 6},
}
