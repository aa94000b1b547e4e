// Package memory finds the modes that are too faint for one window.
//
// A search over every frequency, width and shape needs a high threshold, or noise
// would pass it. Once hours of windows have given a mode's shape, a lower one will do.
//
//  1. Memory.Add averages the windows' lagged covariances, in constant space.
//     It keeps them transformed along the lag, as one matrix (a slice) for each
//     frequency, which leaves the shapes as they are.
//  2. Memory.Factorise runs BCPF on narrow bands of slices. Each peak of a
//     component becomes a guide: a shape and a rough frequency.
//  3. Memory.Find filters one window's spectrum for each guide's shape, and asks
//     whether that window holds the peak, and where.
//
// A guide says where to look first. The frequency that is reported comes from
// the window's likelihood alone, so the memory cannot hide a change.
//
// Gains and evidence are in nats. A width is a half width at half power; as a
// share of the frequency it is the damping ratio.
package memory
