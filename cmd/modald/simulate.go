package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"modald/internal/base/units"
	"modald/internal/mqtt/publish"
	"modald/internal/quantity"
	"modald/internal/sim"
	"modald/window"
)

// The simulated weather: a daily swing, warmest at 15:00 UTC, that softens the structure.
const (
	simulatedMeanC          = 12
	simulatedSwingC         = 8
	simulatedSofteningPerC  = 0.002
	simulatedWarmestHour    = 15
	simulatedReadingsPeriod = time.Minute
)

// simulation is a simulated structure and what befalls it.
type simulation struct {
	seed                   uint64
	length                 time.Duration
	damageAfter, killAfter time.Duration
	quakeAfter             time.Duration
	damagePercent, quakeG  float64
	kill, temperatureTopic string

	*sending
	simulator *sim.Simulator
	// quake is added to the samples from quakeAfter on, and setup holds each channel's unit and cable.
	quake       [][]float64
	setup       quantity.Setup
	nextReading time.Duration
	damaged     bool
}

func simulateCommand() *cobra.Command {
	s := new(simulation)
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Publish a simulated structure to a broker, at any speed",
		Long: "Publishes the ambient vibration of a simulated footbridge in the native payload, and prints its\n" +
			"true modes. The defaults fit the sample config. Times such as --damage-after count in samples' time.\n" +
			"Channels under [structure.cables] play a stay. With --quake-after, a building in the config is played.",
		Example: "  modald simulate --config modald.toml\n" +
			"  modald simulate --config modald.toml --speed max --duration 6h --damage-after 5h\n" +
			"  modald simulate --config modald.toml --speed max --duration 1h --quake-after 30m --quake 0.3\n" +
			"  modald simulate --config modald.toml --speed max --duration 16d --record 5m --interval 3h --damage-after 15d",
		Args: cobra.NoArgs,
	}
	s.sending = addPublishFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&s.Channels, "channels", nil, "the channels' `NAMES` (default a,b,c)")
	flags.Float64Var(&s.RateHz, "rate", 0, "sample rate in `HZ` (default 100)")
	flags.Uint64Var(&s.seed, "seed", 1, "the same seed gives the same samples")
	durationVar(cmd, &s.length, "duration", 0, "stop after so much, such as 30m or 14d (default: never)")
	durationVar(cmd, &s.record, "record", 0, "record for only so long in each --interval, as battery sensors do (default: without a pause)")
	durationVar(cmd, &s.interval, "interval", 0, "the time from the start of one recording to the next")
	durationVar(cmd, &s.damageAfter, "damage-after", 0, "lose stiffness after so much (default: never)")
	flags.Float64Var(&s.damagePercent, "damage", 6, "the loss of stiffness, or of a stay's tension, in `PERCENT`; frequencies fall by half as much")
	durationVar(cmd, &s.quakeAfter, "quake-after", 0, "shake the ground after so much (default: never)")
	flags.Float64Var(&s.quakeG, "quake", 0.2, "the ground's peak acceleration in `G`")
	flags.StringVar(&s.kill, "kill", "", "a `CHANNEL` that goes dead and reads zero")
	durationVar(cmd, &s.killAfter, "kill-after", 0, "when that channel dies")
	flags.StringVar(&s.temperatureTopic, "temperature-topic", "", "swing the temperature daily, and the frequencies with it, and publish it on this `TOPIC`")
	cmd.RunE = func(*cobra.Command, []string) error { return s.simulate() }
	return cmd
}

// settle fills in what neither flags nor config gave, and checks the result.
func (s *simulation) settle() error {
	if len(s.Channels) == 0 {
		s.Channels = []string{"a", "b", "c"}
	}
	given := s.cmd.Flags().Changed
	if !given("rate") {
		s.RateHz = cmp.Or(s.structure.RateHz, 100)
	}
	if topics := s.structure.TemperatureTopics; s.temperatureTopic == "" && len(topics) > 0 {
		s.temperatureTopic = topics[0]
	}
	switch {
	case !(s.RateHz >= 1 && s.RateHz <= 1e5):
		return usagef("--rate must be between 1 and 100000 samples a second")
	case len(s.Channels) > window.MaxChannels || len(slices.Compact(slices.Sorted(slices.Values(s.Channels)))) < len(s.Channels):
		return usagef("--channels must be at most %d different names", window.MaxChannels)
	case !(s.damagePercent > 0 && s.damagePercent < 100):
		return usagef("--damage must be between 0 and 100 percent")
	case (given("record") || given("interval")) && !(s.record > 0 && s.record < s.interval):
		return usagef("--record needs a longer --interval, such as --record 5m --interval 3h")
	case given("damage") && !given("damage-after"):
		return usagef("--damage needs --damage-after to say when")
	case given("quake") && !given("quake-after") || !(s.quakeG > 0 && s.quakeG <= 5):
		return usagef("--quake must be between 0 and 5 g, and needs --quake-after to say when")
	case (s.kill != "" || given("kill-after")) && !slices.Contains(s.Channels, s.kill):
		return usagef("--kill must name one of the channels %s", strings.Join(s.Channels, ", "))
	}
	return nil
}

// scene returns the structure that the config and the flags call for, and prints its true quantities.
func (s *simulation) scene() sim.Config {
	configured := s.structure
	configured.Channels = s.Channels
	s.setup = configured.Quantities()
	scene, shaken, peakMS2 := simulatedSpan(s.seed, len(s.Channels), s.RateHz), s.cmd.Flags().Changed("quake-after"), s.quakeG*units.StandardGravity
	if storeys := len(s.setup.StoreysM); storeys > 0 && shaken {
		var floors, every []int
		for c := range s.Channels {
			floors = append(floors, s.setup.Floor(c))
		}
		for floor := range storeys + 1 {
			every = append(every, floor)
		}
		scene = sim.Building(s.seed, s.RateHz, storeys, floors)
		whole := sim.Building(s.seed, s.RateHz, storeys, every)
		whole.Quantity = sim.Displacement
		metres := sim.Earthquake(whole, peakMS2)
		fmt.Fprint(s.cmd.OutOrStdout(), "True storey drifts in percent, from the ground up:")
		for i, heightM := range s.setup.StoreysM {
			fmt.Fprintf(s.cmd.OutOrStdout(), " %.3g", 100*floats.Distance(metres[i+1], metres[i], math.Inf(1))/heightM)
		}
		fmt.Fprintln(s.cmd.OutOrStdout())
	}
	for c, channel := range s.setup.Channels {
		if cable := channel.Cable; cable != nil {
			fmt.Fprintf(s.cmd.OutOrStdout(), "True tension of %s: %.0f kN\n", channel.Channel, scene.AddStay(c, cable.LengthM, cable.MassKgM)/1000)
		}
	}
	if shaken {
		s.quake = sim.Earthquake(scene, peakMS2)
	}
	return scene
}

// sense adds the earthquake to a block that starts at a sample, and puts it in each channel's unit and direction.
func (s *simulation) sense(block [][]float64, from int64) {
	for c, row := range block {
		_, sign := s.setup.Channels[c].Direction.Axis()
		for t := range row {
			if i := from + int64(t) - s.samples(s.quakeAfter); s.quake != nil && i >= 0 && i < int64(len(s.quake[c])) {
				row[t] += s.quake[c][i]
			}
			row[t] *= sign / cmp.Or(s.setup.Channels[c].UnitMS2, 1)
		}
	}
}

func (s *simulation) simulate() (err error) {
	if err := cmp.Or(s.plan(), s.settle()); err != nil {
		return err
	}
	if s.simulator, err = sim.New(s.scene()); err != nil {
		return err
	}
	fmt.Fprintln(s.cmd.OutOrStdout(), "True modes:")
	for _, mode := range s.simulator.Modes() {
		fmt.Fprintf(s.cmd.OutOrStdout(), "  %7.4g Hz, damping %.1f%%\n", mode.FrequencyHz, 100*mode.DampingRatio)
	}
	samples := int64(math.MaxInt64)
	if s.length > 0 {
		samples = s.samples(s.length)
	}
	s.chooseStart(s.length)
	made := int64(0)
	return s.run(samples, func(p *publish.Publisher, from, to int64) ([][]float64, error) {
		if err := s.advance(p, s.span(from)); err != nil {
			return nil, err
		}
		s.simulator.Skip(from - made)
		block := s.simulator.Next(int(to - from))
		s.sense(block, from)
		made = to
		if dead := slices.Index(s.Channels, s.kill); dead >= 0 && s.span(from) >= s.killAfter {
			clear(block[dead])
		}
		return block, nil
	})
}

// advance sets the stiffness for the damage and weather at a moment, and reports the temperature.
func (s *simulation) advance(p *publish.Publisher, elapsed time.Duration) (err error) {
	stiffness, now := 1.0, s.start.Add(elapsed)
	if s.cmd.Flags().Changed("damage-after") && elapsed >= s.damageAfter {
		stiffness -= s.damagePercent / 100
		if !s.damaged {
			fmt.Fprintf(s.cmd.ErrOrStderr(), "The structure loses %g%% of its stiffness at %s.\n", s.damagePercent, now.UTC().Format(time.RFC3339))
			s.damaged = true
		}
	}
	if s.temperatureTopic != "" {
		hours := float64(now.Unix())/3600 - simulatedWarmestHour
		aboveMeanC := simulatedSwingC * math.Cos(2*math.Pi*hours/24)
		stiffness *= 1 - simulatedSofteningPerC*aboveMeanC
		if elapsed >= s.nextReading {
			s.nextReading = elapsed.Truncate(simulatedReadingsPeriod) + simulatedReadingsPeriod
			err = p.Temperature(s.cmd.Context(), s.temperatureTopic, now, simulatedMeanC+aboveMeanC)
		}
	}
	s.simulator.SetStiffness(stiffness)
	return err
}

// simulatedSpan fits the footbridge to any sensors and rate. At a low rate its
// frequencies are scaled down, to stay below the Nyquist frequency.
func simulatedSpan(seed uint64, sensors int, rateHz float64) sim.Config {
	span := sim.Footbridge(seed)
	for j := range span.Modes {
		mode := &span.Modes[j]
		mode.FrequencyHz *= min(1, rateHz/span.RateHz)
		// Further sensors see a beam's shapes, sin(jπx), at golden-ratio places, which are never nodes.
		for i := len(mode.Shape); i < sensors; i++ {
			_, x := math.Modf(float64(i) * math.Phi)
			mode.Shape = append(mode.Shape, math.Sin(float64(j+1)*math.Pi*x))
		}
		mode.Shape, mode.Participation = mode.Shape[:sensors], 1/float64(j+1)
	}
	span.RateHz = rateHz
	return span
}
