package locate

import (
	"math"
	"slices"

	"modald/alerts"
	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

// cause is one row of the table of what may have happened.
type cause struct {
	kind alerts.CauseKind
	// chance is its probability beforehand, given that one of the table has happened.
	chance float64
	places func(geometry.Model) []zone
	// least is its smallest size: the share by which it adds to a flexibility or a mass. The largest is 256 times that.
	least float64
	// ways are equally likely.
	ways []way
}

// way tells on which terms a cause acts, and with what share of its size in each field.
type way struct {
	roles  role
	shares [fields]float64
}

var (
	everyField = [fields]float64{1, 1, 1}
	// A crack costs an open section little of its torsion, and a box nearly as much as of its bending.
	cracked = []way{{member, [fields]float64{bend: 1, twist: 0.2}}, {member, [fields]float64{bend: 1, twist: 0.7}}}
	// A storey may be weakened along x, along y or both, most of all at its perimeter, and in its beams too.
	weakened = []way{{member, [fields]float64{1, 0, 0.5}}, {member, [fields]float64{0, 1, 0.5}}, {member, [fields]float64{1, 1, 3}}, {member | joint, everyField}}
	loaded   = []way{{weight, everyField}}
)

// table returns the causes that a kind of structure may have. The first is a loss at one place.
func table(m geometry.Model) []cause {
	if m.Kind == geometry.Beam {
		return []cause{
			{alerts.CauseStiffness, 0.3, tenths, 0.03, cracked},
			{alerts.CauseStiffness, 0.06, runs(3), 0.02, cracked[1:]},
			{alerts.CauseStiffness, 0.04, runs(6), 0.01, cracked[1:]},
			{alerts.CauseSupport, 0.25, supports, 0.1, []way{{support, everyField}, {support | restraint, everyField}}},
			{alerts.CauseBearing, 0.15, supports, 0.02, []way{{restraint, everyField}}},
			{alerts.CauseMass, 0.1, spans, 0.005, loaded},
			// A load stands nearer to the axis than the deck's own mass does.
			{alerts.CauseMass, 0.1, tenths, 0.02, append(loaded, way{weight, [fields]float64{bend: 1, twist: 0.2}})},
		}
	}
	return []cause{
		{alerts.CauseStiffness, 0.6, runs(1), 0.02, weakened},
		{alerts.CauseStiffness, 0.15, runs(2), 0.01, weakened},
		{alerts.CauseStiffness, 0.1, runs(3), 0.01, weakened[2:]},
		{alerts.CauseSupport, 0.05, func(geometry.Model) []zone { return []zone{{}} }, 0.1, []way{{restraint, everyField}, {support | restraint, everyField}}},
		{alerts.CauseMass, 0.1, floors, 0.02, loaded},
	}
}

// zone is where a cause is said to be. It is tried shiftM from there.
type zone struct{ fromM, toM, shiftM float64 }

// cuts returns the ends of the places: tenths of a span or a tower, or storeys. A tall building's are taken in groups.
func cuts(m geometry.Model) (ends []float64) {
	if m.Kind != geometry.Building {
		return divide(m, placesPerSpan)
	}
	const mostPlaces = 30
	edges := m.EdgesM()
	for group := range slices.Chunk(edges[1:], (len(m.StoreysM)+mostPlaces-1)/mostPlaces) {
		ends = append(ends, group[len(group)-1])
	}
	return append(edges[:1], ends...)
}

func between(ends []float64, apart int) (zones []zone) {
	for i := apart; i < len(ends); i++ {
		zones = append(zones, zone{ends[i-apart], ends[i], 0})
	}
	return zones
}

// runs gives every run of n neighbouring places.
func runs(n int) func(geometry.Model) []zone {
	return func(m geometry.Model) []zone { return between(cuts(m), n) }
}

// spans gives none for a single span, on which an even load moves all modes alike, as the weather does.
func spans(m geometry.Model) []zone {
	if len(m.SpansM) == 1 {
		return nil
	}
	return between(m.EdgesM(), 1)
}

func supports(m geometry.Model) []zone { return between(m.EdgesM(), 0) }
func floors(m geometry.Model) []zone   { return between(cuts(m)[1:], 0) }

// tenths gives each tenth of a span twice, a quarter of its length to either side, since damage does not keep to them.
func tenths(m geometry.Model) (zones []zone) {
	for _, z := range between(cuts(m), 1) {
		zones = append(zones, zone{z.fromM, z.toM, (z.fromM - z.toM) / 4}, zone{z.fromM, z.toM, (z.toM - z.fromM) / 4})
	}
	return zones
}

// covers returns the share of a term that lies in the zone.
func (z zone) covers(t term) float64 {
	overlap := min(t.toM, z.toM+z.shiftM) - max(t.fromM, z.fromM+z.shiftM)
	switch {
	case t.fromM == t.toM && overlap > -roundingM:
		return 1
	case overlap > roundingM:
		return overlap / (t.toM - t.fromM)
	}
	return 0
}

// Sizes are counted in steps. The change is computed at every stepsPerKnot, which quadruple the size, and interpolated between.
const (
	stepsPerKnot, knots = 8, 5
	lastStep            = stepsPerKnot * (knots - 1)
)

// trial is a cause at one place, acting in one way.
type trial struct {
	*cause
	zone
	// logChance is the log of its probability beforehand.
	logChance float64
	terms     []term
	// shares has the share of the size by which each term changes.
	shares []float64
	// static is the model's flexibility at the terms, and changes the predictions at the knots, once they have been needed.
	static  dsp.Matrix
	changes [knots][]float64
}

// allTrials returns every cause of a table at each of its places.
func allTrials(table []cause, p *fit) (trials []*trial) {
	all := slices.Concat(p.springs, p.masses)
	for i := range table {
		c := &table[i]
		zones := c.places(p.model)
		for _, z := range zones {
			first := len(trials)
			for _, w := range c.ways {
				t := &trial{cause: c, zone: z, logChance: math.Log(c.chance / float64(len(zones)*len(c.ways)))}
				for _, term := range all {
					if term.role&w.roles != 0 && term.value*z.covers(term)*w.shares[term.field] > 0 {
						t.terms, t.shares = append(t.terms, term), append(t.shares, z.covers(term)*w.shares[term.field])
					}
				}
				// Ways that differ only in a field which no sensor sees are one.
				same := slices.IndexFunc(trials[first:], func(u *trial) bool { return slices.Equal(u.terms, t.terms) && slices.Equal(u.shares, t.shares) })
				if same >= 0 {
					trials[first+same].logChance = dsp.LogAdd(trials[first+same].logChance, t.logChance)
				} else if slices.ContainsFunc(t.terms, func(t term) bool { return t.field != twist }) {
					trials = append(trials, t)
				}
			}
		}
	}
	return trials
}

func (c *cause) size(step float64) float64 { return c.least * math.Pow(4, step/stepsPerKnot) }

// percent returns a size as it is told: the share of mass added, of stiffness lost, or of a bearing's rotation lost.
func (c *cause) percent(step float64) float64 {
	size := c.size(step)
	if c.kind == alerts.CauseMass {
		return 100 * size
	}
	return 100 * size / (1 + size)
}
