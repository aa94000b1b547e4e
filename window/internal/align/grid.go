package align

import (
	"math"

	"modald/internal/base/dsp"
)

const (
	// steerSamples is the fewest samples over which an error in the position of a mapping is corrected.
	steerSamples = 256
	// A channel's known Lag shrinks by a second for every lagDecay seconds of samples.
	lagDecay = 100
)

// grid is the clock of the shared samples. It is that of a locked channel, the
// leader, and runs on freely while there is none.
type grid struct {
	// Fix is the reading at the next sample to be made, in seconds after Epoch.
	Fix    fix
	Epoch  int64
	RateHz float64
	Leader int
}

// mapping places the grid on a channel's samples.
type mapping struct {
	Mapped bool
	// Position is the channel's sample number at the grid's next sample, and
	// Ratio how much it grows with each.
	Position, Ratio float64
	// Locked tells that the two are in step, so that samples are copied.
	Locked bool
}

// layGrid starts the grid at the earliest sample, in step with the first channel of the nominal rate.
func (a *Aligner) layGrid() {
	a.Origin = math.MaxInt64
	for _, c := range a.Channels {
		if c.Running {
			a.Origin = min(a.Origin, c.Clock.Epoch+nanoseconds(c.Clock.at(0).Time))
		}
	}
	a.Origin = min(a.Origin, a.WarmUpEnd)
	a.Grid = grid{Fix: fix{Period: 1 / a.rateHz}, Epoch: a.Origin, RateHz: a.rateHz, Leader: -1}
	for i, c := range a.Channels {
		if c.Running && !c.Slip.active() && nearRate(c.Clock.Slow.Period(), a.rateHz) {
			f := c.Clock.at(0)
			c.Mapping = mapping{Mapped: true, Locked: true, Ratio: 1, Position: math.Round((c.Clock.since(a.Origin) - f.Time) / f.Period)}
			a.Grid.Leader = i
			return
		}
	}
}

// followLeader sets the grid's clock by a locked channel, one that is up to date if possible.
func (a *Aligner) followLeader() {
	g := &a.Grid
	for _, c := range a.Channels {
		c.Mapping.Locked = c.Mapping.Locked && !c.Slip.active()
	}
	if g.Leader >= 0 && !a.Channels[g.Leader].Mapping.Locked {
		g.Leader = -1
	}
	for i, c := range a.Channels {
		if c.Mapping.Locked && (g.Leader < 0 || c.reaches(a.Done) && !a.Channels[g.Leader].reaches(a.Done)) {
			g.Leader = i
		}
	}
	if g.Leader < 0 {
		g.Fix.TimeSD, g.Fix.PeriodSD = 0, 0
		return
	}
	c := a.Channels[g.Leader]
	g.Fix, g.Epoch, g.RateHz = c.Clock.at(c.Mapping.Position), c.Clock.Epoch, c.Clock.rateHz(a.rateHz)
}

// render makes the step that ends at Done.
func (a *Aligner) render() {
	a.followLeader()
	g := &a.Grid
	wanted := max(0, int(math.Ceil((seconds(a.Done-g.Epoch)-g.Fix.Time)/g.Fix.Period-0.25)))
	n := wanted
	for i, c := range a.Channels {
		c.Lag = max(0, c.Lag-a.step/lagDecay)
		if c.Running && c.Reach < a.Done-max(a.length, maxWarmUp) {
			c.endRun()
		}
		c.Absent = c.Absent || !c.heard() || c.newest()+a.margin < a.Done
		a.decidePauses(c)
		if c.Running && i != g.Leader {
			a.steer(c, float64(wanted))
		}
		if !a.out.Last && c.nearlyReaches(a.Done) {
			n = min(n, c.available())
		}
	}
	for i, c := range a.Channels {
		a.out.Rows[i] = dsp.Zeros(a.out.Rows[i], n)
		a.out.Raw[i] = c.resample(a.out.Rows[i])
	}
	a.out.Start, a.out.End, a.out.RateHz = instant(g.Epoch+nanoseconds(g.Fix.Time)), instant(a.Done), g.RateHz
	if a.out.Restart {
		// From here on, Origin is the earliest time at which a whole window can begin.
		a.Origin -= nanoseconds(0.75*g.Fix.Period + min(sureSDs*g.Fix.TimeSD, 1))
	}
	a.out.EndsWindow = modulo(a.Done, a.every) == 0 && a.Done-a.length >= a.Origin
	g.Fix.Time += float64(n) * g.Fix.Period
}

// steer sets c's mapping for the next n samples. Most channels share a converter with the leader, so
// one stays locked while its timestamps allow. An unlocked one is moved gradually to where its clock says.
func (a *Aligner) steer(c *channel, n float64) {
	g, m := a.Grid.Fix, &c.Mapping
	now := seconds(a.Grid.Epoch-c.Clock.Epoch) + g.Time + c.Slip.at(a.Grid.Epoch+nanoseconds(g.Time))
	if !m.Mapped {
		f := c.Clock.at(0)
		m.Mapped, m.Position = true, (now-f.Time)/f.Period
	}
	f := c.Clock.at(m.Position)
	target := m.Position + (now-f.Time)/f.Period
	ratio := g.Period / f.Period * (1 + c.Slip.Rate)
	sd := math.Hypot(f.TimeSD, g.TimeSD) / f.Period
	if m.Locked && math.Abs(target-m.Position) <= fineSamples+sureSDs*sd && math.Abs(ratio-1)*n <= 1+sureSDs*sd {
		return
	}
	whole := a.wholePosition(c, target, sd)
	sameRate := math.Abs(g.Period-f.Period) <= (likelySDs+1)*math.Hypot(f.PeriodSD, g.PeriodSD)+1e-7*g.Period
	if sameRate && !c.Slip.active() && nearRate(f.Period, 1/g.Period) && math.Abs(target-whole) <= fineSamples/2+(likelySDs+1)*sd {
		m.Locked, m.Position, m.Ratio = true, whole, 1
		return
	}
	if math.Abs(target-m.Position) > 1+likelySDs*sd {
		m.Position = target
	}
	m.Locked, m.Ratio = false, ratio+min(max((target-m.Position)/max(n, steerSamples), -ratio/100), ratio/100)
}

// wholePosition returns the whole sample number that target, with its standard
// deviation sd, most likely stands for. Blocks of one size that are stamped at
// about the same times as the leader's most likely begin together.
func (a *Aligner) wholePosition(c *channel, target, sd float64) float64 {
	if a.Grid.Leader >= 0 {
		leader := a.Channels[a.Grid.Leader]
		together, size := leader.Mapping.Position+float64(c.Next-leader.Next), float64(c.LastSize)
		together += size * math.Round((target-together)/size)
		if leader.LastSize == c.LastSize && math.Abs(target-together) <= (likelySDs+1)*sd {
			return together
		}
	}
	return math.Round(target)
}
