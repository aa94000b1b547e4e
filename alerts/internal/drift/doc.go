// Package drift tells a change of stiffness from the weather in tracked frequencies.
//
// Throughout, a level is 100 ln(f / 1 Hz), so that differences are percentages,
// and time is in hours since the Unix epoch.
//
// Each mode's level is regressed on the causes that are measured (causes.go,
// regression.go). What is left is averaged at time scales from minutes to days
// (mode.go). At each scale two tests compare that average with a reference
// (test.go): the recent past, which reveals a step, and the baseline, which
// reveals creep. Each test learns the covariance of its contrasts across modes
// (spread.go, tails.go), so each mode is weighed in the light of the others,
// overlapping windows are not taken for independent evidence, and weather that
// nobody measures is allowed for. Whatever has not been seen yet is allowed for
// by a prior that fades as the days and seasons pass (allowance.go). A
// likelihood ratio then weighs "some modes have dropped", or "one has risen",
// against "none has" (search.go, weigh.go). The level at arming, and a bound
// on what weather can do, are never learnt away (reference.go).
//
// A change that passes its limit is an Incident. Its step is measured and taken
// out of the comparisons, so that learning and testing go on (incident.go),
// until the modes return (recovery.go) or a person accepts it.
//
// A Detector runs two such models: an informed one, with thermometers and
// conditions, and a blind one, which keeps it armed when those fail.
//
// A Detector is stored as JSON, and checked when it is read (stored.go, v1.go).
package drift
