package locate

import (
	"math"

	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

// zone is a stretch of the structure that may have lost stiffness.
type zone struct {
	// place is the index of the place that holds its middle.
	place      int
	fromM, toM float64
}

// allZones returns every storey, or stretches a tenth of a span long that overlap by half.
func allZones(m geometry.Model) (zones []zone) {
	for i, place := range allPlaces(m) {
		if m.Kind == geometry.Building {
			zones = append(zones, zone{i, place.FromM, place.ToM})
			continue
		}
		quarter := (place.ToM - place.FromM) / 4
		zones = append(zones, zone{i, place.FromM - quarter, place.ToM - quarter}, zone{i, place.FromM + quarter, place.ToM + quarter})
	}
	return zones
}

// prediction is how one mode would change: in log frequency, and in its shape of length 1.
type prediction struct {
	shift float64
	shape []float64
}

// predictor returns a function that predicts the change of each matched mode when a zone loses a share
// of its stiffness, or nil if it cannot.
//
// With G the strains of the zone's springs in each mode and D their shares lost, the flexibility is
// Λ⁻¹ + Λ⁻¹G·(D⁻¹ − GᵀΛ⁻¹G)⁻¹·GᵀΛ⁻¹ (Woodbury). High modes have next to no flexibility, so the lowest
// rows and columns give the damaged modes, however large the loss.
func (f *fit) predictor(z zone) func(loss float64) []prediction {
	var springs []int
	var covered []float64
	for i, s := range f.springs {
		const sliver = 0.01
		if overlap := min(s.toM, z.toM) - max(s.fromM, z.fromM); overlap > sliver*(s.toM-s.fromM) {
			springs, covered = append(springs, i), append(covered, overlap/(s.toM-s.fromM))
		}
	}
	kept := min(len(f.eigenvalue), f.matches[len(f.matches)-1].index+6+len(f.model.SpansM))
	static, deflection := dsp.NewMatrix(len(springs), len(springs)), make([][]float64, kept)
	for j, value := range f.eigenvalue {
		strain := pick(f.strain[j], springs)
		for r, v := range strain {
			dsp.Axpy(-v/value, strain, static.Row(r))
		}
		if j < kept {
			dsp.Scale(1/value, strain)
			deflection[j] = strain
		}
	}
	return func(loss float64) []prediction {
		inner := static.Clone()
		for r, share := range covered {
			// The damaged and the sound part of a spring act in series.
			inner.Row(r)[r] += 1 + (1-loss)/(loss*share)
		}
		if !inner.Cholesky() {
			return nil
		}
		flexibility, rows := dsp.NewMatrix(kept, kept), make([][]float64, kept)
		for j := range kept {
			rows[j] = append(rows[j], deflection[j]...)
			inner.SolveLower(rows[j])
			for i := range j + 1 {
				flexibility.Set(j, i, dsp.Dot(rows[i], rows[j]))
			}
			flexibility.Row(j)[j] += 1 / f.eigenvalue[j]
		}
		values, vectors, ok := dsp.Eigen(flexibility)
		if !ok {
			return nil
		}
		predictions := make([]prediction, len(f.matches))
		for i, m := range f.matches {
			before, after := unit(f.shape[m.index], m.shape), make([]float64, len(m.shape))
			for j, weight := range vectors.Row(m.index) {
				dsp.Axpy(weight, f.shape[j], after)
			}
			after = unit(after, before)
			dsp.Axpy(-1, before, after)
			predictions[i] = prediction{-math.Log(values[m.index]*f.eigenvalue[m.index]) / 2, after}
		}
		return predictions
	}
}
