// Package drift tells a loss of stiffness from the weather in tracked frequencies.
//
// Throughout, a level is 100 ln(f / 1 Hz), so that differences are percentages,
// and time is in hours since the Unix epoch. Fields are exported only to be saved.
//
// Each mode's level is regressed on the weather (weather.go, regression.go).
// What is left is averaged at time scales from minutes to days (mode.go). At
// each scale two gauges compare that average with a reference (gauge.go): the
// recent past, which reveals a step, and the baseline, which reveals creep. A
// gauge learns the covariance of its contrasts across modes, so each mode is
// judged in the light of the others, overlapping windows are not taken for
// independent evidence, and weather that nobody measures is allowed for.
// Whatever has not been seen yet is allowed for by a prior that fades as the
// days and seasons pass (allowance.go). A likelihood ratio then weighs "some
// modes have dropped" against "none has" (search.go).
//
// A Detector runs two such models, with the thermometer and without, so that
// it stays armed when the thermometer fails.
package drift
