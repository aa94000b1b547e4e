package alerts

import "math"

// QuantityName names a figure that engineers decide on. It ends in the figure's unit.
type QuantityName string

// The quantities. The subject of each is a channel, but that of StoreyDrift is a storey and a direction, like "3x".
const (
	PeakAcceleration QuantityName = "peak_acceleration_m_s2"
	PeakDisplacement QuantityName = "peak_displacement_m"
	StoreyDrift      QuantityName = "storey_drift_percent"
	Tension          QuantityName = "tension_kn"
	Tilt             QuantityName = "tilt_deg"
	Comfort          QuantityName = "comfort_m_s2"
)

// Quantity is one measured figure.
type Quantity struct {
	Name    QuantityName `json:"name"`
	Subject string       `json:"subject"`
	Value   float64      `json:"value"`
	// SD is the standard deviation of Value. Value + 2 SD is its upper bound.
	SD float64 `json:"sd"`
}

func (q Quantity) upperBound() float64 { return q.Value + 2*q.SD }

func (q Quantity) finite() bool { return math.Abs(q.Value)+math.Abs(q.SD) < 1e100 }

func (q Quantity) sameAs(other Quantity) bool {
	return q.Name == other.Name && q.Subject == other.Subject
}

// Limit bounds one quantity. For Tension it bounds the change from the
// baseline in percent, and for Tilt in degrees, both either way. For the others it bounds the value.
type Limit struct {
	Quantity QuantityName `json:"quantity"`
	// Subjects are those that it bounds, or nil for all.
	Subjects []string `json:"subjects,omitempty"`
	Warning  float64  `json:"warning"`
	// Critical is 0 if there is only a Warning.
	Critical float64 `json:"critical,omitempty"`
}
