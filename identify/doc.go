// Package identify finds a structure's modes of vibration in windows of ambient
// data, with no tuning.
//
// A likelihood fit to each window's spectrum finds its peaks, and gives each
// frequency, damping ratio and shape with its error bar. Machines' lines are told
// from modes by their steady amplitude.
//
// Modes too faint for one window come from a long memory of the windows' lagged
// covariances. Bayesian CP factorization (BCPF) finds their shapes there, and each
// window then only has to confirm a known shape and tell its frequency. Such a
// mode is marked [Mode.Guided].
//
// The package uses no clock, disk, network or source of chance.
package identify
