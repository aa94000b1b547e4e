// Package identify finds a structure's modes of vibration in one window of
// ambient data, with no tuning.
//
// Bayesian CP factorization (BCPF) of the window's lagged covariances proposes
// shapes and rough frequencies. A likelihood fit to the window's spectrum then
// drops the candidates that do not earn their place, adds any peak that was
// missed, and gives each frequency, damping ratio and shape with its error bar.
// Last, machines' lines are told from modes by their steady amplitude.
//
// The package uses no clock, disk, network or source of chance.
package identify
