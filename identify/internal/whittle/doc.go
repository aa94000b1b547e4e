// Package whittle fits resonances to a window's Fourier coefficients by
// maximum likelihood, and finds the ones that the fit still lacks.
//
// The coefficient vectors x_k are taken as independent and Gaussian (Whittle,
// 1953; for modes, Au, Operational Modal Analysis, 2017) with covariance
//
//	S(k) = Σ_r d_r(k)·φ_r·φ_rᵀ + B(k),
//
// where φ_r is a real shape, d_r the peak of a damped oscillator, and B a full
// matrix that varies smoothly with frequency. B stands for everything that is
// no resonance: sensor noise, the colour of the load and the modes' far tails.
// Neighbouring bins are pooled in cells, narrow at a peak and wide elsewhere,
// so that the cost to minimise,
//
//	Σ_c n_c·(ln det S_c + tr(S_c⁻¹·Ĉ_c)),
//
// has a few hundred terms however long the window is. Ĉ_c is the mean of
// Re(x·xᴴ) over cell c and n_c counts its independent bins. Frequencies are in
// bins throughout, and costs and gains in nats.
package whittle
