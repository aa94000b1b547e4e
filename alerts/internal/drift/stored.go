package drift

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Stored is the stored form of a Detector. Its JSON names are fixed for good.
// Times are in hours since the Unix epoch, and levels and changes in percent.
type Stored struct {
	// Regressors names the entries of every list of regressors or coefficients. A list may
	// stop short, and a regressor that is not named here starts from its prior.
	Regressors  []string          `json:"regressors"`
	Centrings   []storedCentring  `json:"centrings"`
	Temperature storedTemperature `json:"temperature"`
	Vibration   storedVibration   `json:"vibration"`
	Conditions  []storedCondition `json:"conditions"`
	Blind       storedModel       `json:"blind"`
	Informed    storedModel       `json:"informed"`
	ByInformed  bool              `json:"by_informed"`
	Missing     float64           `json:"informed_missing_share,omitzero"`
	Now         float64           `json:"now,omitzero"`
	Gaps        numbers           `json:"gaps"`
	Spacing     float64           `json:"spacing"`
	Slots       int64             `json:"slots"`
	Incidents   []storedIncident  `json:"incidents"`
	Opened      int               `json:"incidents_opened"`
}

type storedCentring struct {
	Centre    float64 `json:"centre,omitzero"`
	Mean      float64 `json:"mean,omitzero"`
	Hours     float64 `json:"hours,omitzero"`
	LateHours float64 `json:"late_hours,omitzero"`
}

type storedTemperature struct {
	Probes   []storedProbe  `json:"probes"`
	Offsets  []storedMember `json:"offsets"`
	Started  bool           `json:"started"`
	Lagged   numbers        `json:"lagged_c"`
	Read     float64        `json:"read"`
	Changed  float64        `json:"changed"`
	First    float64        `json:"first"`
	Coldest  float64        `json:"coldest_c"`
	Warmest  float64        `json:"warmest_c"`
	Familiar familiarRange  `json:"familiar,omitzero"`
	Frozen   float64        `json:"frozen"`
}

type storedProbe struct {
	Name    string  `json:"name"`
	Celsius float64 `json:"celsius"`
	Latest  float64 `json:"latest_c"`
	Read    float64 `json:"read"`
	Changed float64 `json:"changed"`
	Leapt   float64 `json:"leapt,omitzero"`
}

type storedMember struct {
	Name    string  `json:"name"`
	Offset  float64 `json:"offset"`
	Joined  float64 `json:"joined"`
	Read    float64 `json:"read"`
	OnTrial bool    `json:"on_trial,omitzero"`
}

type storedVibration struct {
	Channels []storedMember `json:"channels"`
	Started  bool           `json:"started"`
	Origin   float64        `json:"origin"`
	Latest   float64        `json:"latest"`
	Low      float64        `json:"low"`
	High     float64        `json:"high"`
	Leap     float64        `json:"leap"`
	Leapt    float64        `json:"leapt"`
}

type storedCondition struct {
	Name       string           `json:"name"`
	Origin     float64          `json:"origin"`
	Value      float64          `json:"value"`
	Low        float64          `json:"low"`
	High       float64          `json:"high"`
	PriorRange float64          `json:"prior_range"`
	First      float64          `json:"first"`
	Read       float64          `json:"read"`
	UsualGap   float64          `json:"usual_gap"`
	Familiar   familiarRange    `json:"familiar,omitzero"`
	Doubted    *float64         `json:"doubted,omitempty"`
	States     []operatingState `json:"states,omitempty"`
	State      int              `json:"state,omitzero"`
}

// storedModel's lists by scale run from 1/27 hour up, in factors of three.
type storedModel struct {
	Thermal   bool           `json:"thermal"`
	Freezing  bool           `json:"freezing,omitzero"`
	Thawing   bool           `json:"thawing"`
	Now       float64        `json:"now"`
	X         numbers        `json:"regressors"`
	Step      float64        `json:"step"`
	Spacing   float64        `json:"spacing"`
	Learnt    float64        `json:"learnt"`
	Restarted float64        `json:"restarted,omitzero"`
	Modes     []storedMode   `json:"modes"`
	Steps     []storedSpread `json:"steps"`
	Creeps    []storedSpread `json:"creeps"`
	Tested    numbers        `json:"tested"`
}

type storedMode struct {
	// State is the offset, the unmeasured weather and the coefficients.
	State         numbers      `json:"state"`
	Covariance    numbers      `json:"covariance"` // the lower triangle, by rows
	Updated       float64      `json:"updated"`
	Recent        numbers      `json:"recent"`
	RecentHours   numbers      `json:"recent_hours"`
	Stated        float64      `json:"error_bar_variance,omitzero"`
	Doubt         float64      `json:"doubt,omitzero"`
	Slots         int64        `json:"slots"`
	Variance      float64      `json:"variance"`
	Seen          float64      `json:"seen"`
	Chances       float64      `json:"chances"`
	Learnt        float64      `json:"learnt"`
	First         float64      `json:"first"`
	Last          float64      `json:"last"`
	Present       []storedMean `json:"present"`
	Past          []storedMean `json:"past"`
	Baseline      storedMean   `json:"baseline"`
	Origin        storedMean   `json:"origin,omitzero"`
	Shift         float64      `json:"shift,omitzero"`
	Accepted      float64      `json:"accepted,omitzero"`
	ShiftVariance float64      `json:"shift_variance,omitzero"`
	After         storedMean   `json:"after,omitzero"`
	Measuring     bool         `json:"measuring,omitzero"`
}

type storedMean struct {
	X       numbers `json:"regressors,omitempty"`
	Level   float64 `json:"level,omitzero"`
	Hour    float64 `json:"hour,omitzero"`
	Weight  float64 `json:"weight,omitzero"`
	Squares float64 `json:"squares,omitzero"`
}

// storedSpread's lists are by mode.
type storedSpread struct {
	Covariance numbers          `json:"covariance"` // the lower triangle, by rows
	Updates    numbers          `json:"updates"`
	Samples    numbers          `json:"samples"`
	Noise      numbers          `json:"noise"`
	Tails      storedTails      `json:"tails"` // with one more entry, for all modes together
	Waiting    []storedContrast `json:"waiting,omitempty"`
	Sampled    float64          `json:"sampled,omitzero"`
	Score      float64          `json:"score,omitzero"`
	Calm       float64          `json:"calm,omitzero"`
	Passed     float64          `json:"passed,omitzero"`
}

type storedTails struct {
	Samples        numbers `json:"samples"`
	ExcessVariance numbers `json:"excess_variance"`
	ExcessTail     numbers `json:"excess_tail"`
}

type storedContrast struct {
	Modes    []int   `json:"modes"`
	Percent  numbers `json:"percent"`
	Noise    numbers `json:"noise"`
	Alone    numbers `json:"alone"`
	Together float64 `json:"together"`
}

type storedIncident struct {
	Number       int            `json:"number"`
	Since        float64        `json:"since"`
	Gradual      bool           `json:"gradual"`
	Changes      []storedChange `json:"changes"`
	Scale        int            `json:"scale"`
	Creep        bool           `json:"creep"`
	Found        float64        `json:"found"`
	MeasureHours float64        `json:"measure_hours"`
	Blind        []storedStep   `json:"blind"`
	Informed     []storedStep   `json:"informed"`
	BackHours    float64        `json:"back_hours"`
	Back         float64        `json:"back"`
}

type storedChange struct {
	Mode     int     `json:"mode"`
	Expected float64 `json:"expected"`
	Percent  float64 `json:"percent"`
	Total    float64 `json:"total,omitzero"`
	Scatter  float64 `json:"scatter"`
}

type storedStep struct {
	Before  storedMean `json:"before"`
	Percent float64    `json:"percent"`
}

// numbers is stored as the base64 of little-endian IEEE 754 doubles, which is exact and half the size of decimals.
type numbers []float64

func (n numbers) MarshalText() ([]byte, error) {
	raw := make([]byte, 0, 8*len(n))
	for _, v := range n {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
	}
	return base64.StdEncoding.AppendEncode(nil, raw), nil
}

func (n *numbers) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return fmt.Errorf("a list of numbers: %w", err)
	}
	if len(raw)%8 != 0 {
		return errors.New("a list of numbers ends within a number")
	}
	for *n = nil; len(raw) > 0; raw = raw[8:] {
		*n = append(*n, math.Float64frombits(binary.LittleEndian.Uint64(raw)))
	}
	return nil
}
