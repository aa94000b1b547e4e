// Package locate tells what has changed in a structure, and where, from its modes before
// and after and what a drawing gives: the spans or storey heights, and where the sensors are.
//
//  1. A deck, a building or a tower is built from the drawing (build.go) and solved (model.go).
//  2. Its modes are matched with the measured ones, and it is adjusted until they agree (fit.go).
//  3. For every cause, place and size (causes.go), the change in each frequency and shape is predicted (predict.go).
//  4. The measured changes are weighed against each prediction, against no change but
//     the weather's, against a changed sensor, and against a change of any other kind (weigh.go).
//
// The package is pure.
package locate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/dsp"
	"modald/internal/inspect/geometry"
)

// The reasons for naming no cause.
const (
	evenChange   = "any change is too small to place, or too like the even shift that weather gives."
	sensorChange = "the shapes changed as if channel %s had another gain. Check that its sensor is firmly fixed, and has not been moved."
	otherChange  = "the modes changed, but not as any one cause that the model knows would change them. There may be several."
	cannotTell   = "something has changed, but these sensors cannot tell what or where."
	tooLong      = "the model has more than 12 spans. Describe each part between expansion joints as a structure of its own."
	poorFit      = "the model does not fit the measured modes, or too few were found. Check its spans or storeys, and each sensor's " +
		"position and direction. If they are right, the structure is not one that the model covers."
)

// Locator finds causes on one structure. It is safe for concurrent use.
type Locator struct {
	model geometry.Model
	// sensors has an entry for each channel, which is zero if it has no position.
	sensors []geometry.Sensor

	mu sync.Mutex
	// last is kept because fitting and predicting are most of the work, and a baseline seldom changes.
	last *study
}

var _ alerts.Diagnoser = (*Locator)(nil)

// study is all that follows from the modes before a change.
type study struct {
	sensors []geometry.Sensor
	modes   []observed
	// If the predictor is nil, failure tells why.
	*predictor
	failure string
	trials  []*trial
	// reaches is what Assess has found for the errors of the assessed modes, if it has been asked.
	reaches  []Reach
	assessed []observed
}

const (
	// mostSpans bounds the work.
	mostSpans = 12
	// Once something has changed, these are the odds beforehand of a sensor, and of none of the table's causes, against all those.
	sensorOdds, otherOdds = 0.2, 0.05
	// leastEvidence is the log of the odds, 20 to 1 before they are tempered, by which a cause must beat an ordinary day.
	leastEvidence = 3 * temper
	// Shapes scatter in ways that no error bar shows, so the frequencies alone must favour a cause over an ordinary day: by 1 for
	// each mode, up to enoughShiftEvidence, which is 90 to 1. They must not favour any weather over it by more than mostAgainst.
	enoughShiftEvidence, mostAgainst = 4.5, 1
	// At most mostListed causes are listed, down to leastProbability each. The sensors can tell if those hold leastShare of all.
	mostListed, leastProbability, leastShare = 8, 0.02, 0.7
)

// New returns a Locator for a model that the config has checked. Channels without a sensor are left out.
func New(channels []string, sensors []geometry.Sensor, model geometry.Model) *Locator {
	l := &Locator{model: model, sensors: make([]geometry.Sensor, len(channels))}
	for _, sensor := range sensors {
		if c := slices.Index(channels, sensor.Channel); c >= 0 {
			l.sensors[c] = sensor
		}
	}
	return l
}

// Diagnose compares two sets of modes, whose shapes have an entry for each channel. A channel that is zero in all shapes of
// either set is left out. The likeliest cause comes first. The sentence names the causes, or says why there is none.
func (l *Locator) Diagnose(before, after []identify.Mode) (causes []alerts.Cause, sentence, advice string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sensors, modes := l.observe(before, after)
	causes, reason := l.study(sensors, modes).diagnose(modes)
	return causes, cmp.Or(Explain(l.model, causes), "No cause is named: "+reason), Advice(l.model, causes)
}

// study returns the last study if it is of the same modes, and gives them its signs. Otherwise it makes a new one.
func (l *Locator) study(sensors []geometry.Sensor, modes []observed) *study {
	// Modes within half the tolerance of a fit, once a common shift is taken out, would be fitted alike.
	alike := func(a, b observed) bool {
		return math.Abs(a.logHz-b.logHz-modes[0].logHz+l.last.modes[0].logHz) < adjusted.frequency/2 && 1-dsp.MAC(a.shape, b.shape) < square(adjusted.shape/2)
	}
	if l.last != nil && slices.Equal(sensors, l.last.sensors) && slices.EqualFunc(modes, l.last.modes, alike) {
		for i, mode := range modes {
			if mode.change != nil && dsp.Dot(mode.shape, l.last.modes[i].shape) < 0 {
				dsp.Scale(-1, mode.shape)
				dsp.Scale(-1, mode.change[1:])
			}
		}
		return l.last
	}
	l.last = &study{sensors: sensors, modes: modes, failure: poorFit}
	if len(l.model.SpansM) > mostSpans {
		l.last.failure = tooLong
	} else if f := fitModel(l.model, sensors, modes); f != nil {
		l.last.predictor, l.last.trials = newPredictor(f, modes), allTrials(table(l.model), f)
	}
	return l.last
}

// diagnose weighs the changes of the study's modes. It returns causes, or else a reason.
func (st *study) diagnose(modes []observed) (causes []alerts.Cause, reason string) {
	if st.predictor == nil {
		return nil, st.failure
	}
	s := newScale(st.predictor, modes)
	if len(slices.DeleteFunc(slices.Clone(s.found), func(i int) bool { return st.doubt[i] == 0 })) < 2 {
		return nil, poorFit
	}
	var shifts, shapes []float64
	for _, scatter := range scatters {
		ofShifts, ofShapes := s.scattered(scatter, weathers)
		shifts, shapes = append(shifts, temper*ofShifts), append(shapes, temper*ofShapes)
	}
	ordinary, _ := s.scattered(0, weathers[:1])
	ofSensor, sensor := s.sensorChange()
	even, other := shifts[0]+shapes[0], math.Log(otherOdds)+logMean(shifts)+logMean(shapes)
	ofSensor += math.Log(sensorOdds) + shifts[0]

	verdicts, local := make([]verdict, len(st.trials)), math.Inf(-1)
	for i, t := range st.trials {
		verdicts[i] = s.try(t)
		verdicts[i].evidence += t.logChance
		local = dsp.LogAdd(local, verdicts[i].evidence)
	}
	ofShifts := 0.0
	for _, v := range verdicts {
		ofShifts += v.shifts * math.Exp(v.evidence-local)
	}
	shifted := ofShifts >= max(ordinary+min(enoughShiftEvidence, float64(len(s.found))), shifts[0]/temper-mostAgainst)
	switch rival := dsp.LogAdd(even, dsp.LogAdd(ofSensor, other)); {
	case local >= temper*ordinary+shapes[0]+leastEvidence && shifted && local >= rival:
		return st.shortlist(verdicts, dsp.LogAdd(local, rival))
	case ofSensor >= even+leastEvidence && ofSensor >= other:
		return nil, fmt.Sprintf(sensorChange, st.sensors[sensor].Channel)
	case other >= even+math.Log(otherOdds):
		return nil, otherChange
	}
	return nil, evenChange
}

// shortlist sums the trials of each cause and place, and keeps the likely ones if they are few enough to send someone to.
func (st *study) shortlist(verdicts []verdict, logTotal float64) (causes []alerts.Cause, reason string) {
	index, total := map[alerts.Cause]int{}, 0.0
	for i, t := range st.trials {
		key := alerts.Cause{Kind: t.kind, FromM: rounded(t.fromM), ToM: rounded(t.toM)}
		if _, known := index[key]; !known {
			index[key], causes = len(causes), append(causes, key)
		}
		if c, p := &causes[index[key]], math.Exp(verdicts[i].evidence-logTotal); p > 0 {
			c.Probability, total = c.Probability+p, total+p
			c.SizePercent += (t.percent(verdicts[i].step) - c.SizePercent) * p / c.Probability
		}
	}
	slices.SortStableFunc(causes, likeliestFirst)
	listed, sum := 0, 0.0
	for listed < min(mostListed, len(causes)) && causes[listed].Probability >= leastProbability {
		listed, sum = listed+1, sum+causes[listed].Probability
	}
	if !(sum >= leastShare*total) {
		return nil, cannotTell
	}
	for i, c := range causes[:listed] {
		// Rounding down keeps the sum at or below 1.
		causes[i].Probability, causes[i].SizePercent = math.Floor(1000*c.Probability)/1000, math.Round(10*c.SizePercent)/10
	}
	return slices.Clone(causes[:listed]), ""
}

func rounded(metres float64) float64 { return math.Round(1000*metres) / 1000 }

// Locate returns the places of lost stiffness among the causes that Diagnose gives.
func (l *Locator) Locate(before, after []identify.Mode) []alerts.Place {
	causes, _, _ := l.Diagnose(before, after)
	return alerts.PlacesOf(causes)
}

// Describe names places on the Locator's model.
func (l *Locator) Describe(places []alerts.Place) string {
	return Explain(l.model, CausesOf(alerts.Alarm{Places: places}))
}
