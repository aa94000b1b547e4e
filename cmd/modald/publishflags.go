package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"modald/internal/base/mqtt/topic"
	"modald/internal/base/units"
	"modald/internal/config"
	"modald/internal/mqtt/publish"
)

// defaultStructure is the one in the sample config.
const defaultStructure = "footbridge"

// sending is a run of replay or simulate: where and how it publishes.
type sending struct {
	publish.Config
	cmd                     *cobra.Command
	broker                  *brokerFlags
	configPath, name, speed string
	// structure is from the config, and zero without one.
	structure config.Structure
	start     time.Time
	block     time.Duration
	// Only the first record of each interval is sent, unless they are zero.
	record, interval time.Duration
}

func addPublishFlags(cmd *cobra.Command) *sending {
	s, flags := &sending{cmd: cmd, broker: addBrokerFlags(cmd)}, cmd.Flags()
	flags.StringVar(&s.configPath, "config", "", "take the broker, topic, channels and rate from the daemon's config `FILE`")
	flags.StringVar(&s.name, "structure", "", "the structure's `NAME`, in the config or in the default topic (default "+defaultStructure+")")
	flags.StringVar(&s.Topic, "topic", "", "the `TOPIC`; with {channel} in it each channel has its own (default shm/NAME/{channel})")
	flags.StringVar(&s.speed, "speed", "1", "how many `TIMES` as fast as real time, or max")
	parsedVar(cmd, &s.start, "start", "the `TIME` of the first sample, or now (default: so that the last sample is sent at about its own time)", parseStart)
	durationVar(cmd, &s.block, "block", 0, "the samples in one message (default 1s, and up to 10s at high speed)")
	return s
}

// plan checks the flags, and takes what they leave open from the config.
func (s *sending) plan() (err error) {
	if s.Speed, err = parseSpeed(s.speed); err != nil {
		return err
	}
	if s.block < 0 || s.block > time.Minute {
		return usagef("--block must be above zero and at most 1m")
	}
	if s.configPath != "" {
		if err := s.readConfig(); err != nil {
			return err
		}
	}
	if len(s.Channels) == 0 {
		s.Channels = s.structure.Channels
	}
	s.Topic = cmp.Or(s.Topic, s.structure.Topic, "shm/"+cmp.Or(s.name, defaultStructure)+"/"+topic.Placeholder)
	if _, err := topic.Parse(s.Topic); err != nil {
		return usagef("--topic %v", err)
	}
	s.Broker, err = s.broker.settings(s.Broker)
	return err
}

func parseStart(text string) (time.Time, error) {
	if text == "now" {
		return time.Now(), nil
	}
	return units.ParseTime(text)
}

// parseSpeed returns zero for as fast as possible.
func parseSpeed(text string) (float64, error) {
	if text == "max" {
		return 0, nil
	}
	speed, err := strconv.ParseFloat(strings.TrimSuffix(text, "x"), 64)
	if err != nil || !(speed >= 0) || math.IsInf(speed, 0) {
		return 0, usagef("--speed must be a positive number or max, not %q", text)
	}
	return speed, nil
}

func (s *sending) readConfig() error {
	all, err := config.Load(s.configPath)
	if err != nil {
		return err
	}
	c, others := findStructure(all.Structures, s.name)
	if others != nil {
		return usagef("choose one of the config's structures with --structure: %s", strings.Join(others, ", "))
	}
	if !slices.Contains([]string{"", "auto", "json"}, string(c.Format)) || c.TimePath+c.ValuesPath+string(c.TimeUnit) != "" || len(c.Fields.ByName) > 0 {
		return fmt.Errorf("structure %q is set up for its sensors' own payload, and would not read the native one; "+
			"use a copy of the config without format, fields and the time and values settings", c.Name)
	}
	s.Broker, s.structure = all.ClientSettings(), c
	return nil
}

// chooseStart dates a stream of known length so that, sent faster than real time,
// it ends about now and not in the future. It then starts on a whole minute, as windows do.
func (s *sending) chooseStart(length time.Duration) {
	switch {
	case !s.start.IsZero():
	case length == 0 || s.Speed > 0 && s.Speed <= 1:
		s.start = time.Now().Truncate(time.Second)
	case s.Speed == 0:
		s.start = time.Now().Add(-length).Truncate(time.Minute)
	default:
		s.start = time.Now().Add(-time.Duration(float64(length) * (1 - 1/s.Speed))).Truncate(time.Minute)
	}
}

// blockSource returns the samples from one index up to another. It may publish other things too.
type blockSource func(p *publish.Publisher, from, to int64) ([][]float64, error)

// run publishes so many samples of each channel. An interrupt ends it without an error.
func (s *sending) run(samples int64, next blockSource) error {
	ctx, stderr := s.cmd.Context(), s.cmd.ErrOrStderr()
	p, err := publish.Connect(ctx, s.Config)
	if err != nil {
		return err
	}
	fmt.Fprintf(stderr, "Sending %s at %.6g Hz to %q on %s, from %s, %s.\n",
		strings.Join(s.Channels, ", "), s.RateHz, s.Topic, s.Broker, s.start.UTC().Format(time.RFC3339), s.describeSpeed())
	sent, err := s.send(p, samples, next)
	closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	if err = cmp.Or(err, p.Close(closing)); err != nil && ctx.Err() == nil {
		return fmt.Errorf("after %v of samples: %w", s.span(sent).Round(time.Second), err)
	}
	fmt.Fprintf(stderr, "Sent %v of samples, up to %s.\n", s.span(sent).Round(time.Second), s.start.Add(s.span(sent)).UTC().Format(time.RFC3339))
	return nil
}

func (s *sending) send(p *publish.Publisher, samples int64, next blockSource) (sent int64, err error) {
	size := s.samples(cmp.Or(s.block, s.BlockLength()))
	for reported := time.Now(); sent < samples; {
		to := sent + min(size, samples-sent)
		if s.interval > 0 {
			interval := s.samples(s.interval)
			began := sent - sent%interval
			if to = min(to, began+s.samples(s.record)); to <= sent {
				sent = min(began+interval, samples)
				continue
			}
		}
		block, err := next(p, sent, to)
		if err == nil {
			err = p.Samples(s.cmd.Context(), s.start.Add(s.span(sent)), block)
		}
		if err != nil {
			return sent, err
		}
		if sent = to; time.Since(reported) >= 30*time.Second {
			fmt.Fprintf(s.cmd.ErrOrStderr(), "%v sent\n", s.span(sent).Round(time.Second))
			reported = time.Now()
		}
	}
	return sent, nil
}

// samples returns how many a time holds, and at least one.
func (s *sending) samples(span time.Duration) int64 {
	return max(1, int64(math.Round(span.Seconds()*s.RateHz)))
}

func (s *sending) span(samples int64) time.Duration {
	return time.Duration(math.Round(float64(samples) / s.RateHz * float64(time.Second)))
}

func (s *sending) describeSpeed() string {
	switch s.Speed {
	case 0:
		return "at full speed"
	case 1:
		return "in real time"
	}
	return fmt.Sprintf("at %g times real time", s.Speed)
}
