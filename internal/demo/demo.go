// Package demo runs a real daemon against a simulated footbridge that gets damaged.
//
// The samples go through the built-in broker as fast as results come back. The
// daemon is told nothing but what a real site's config would tell it.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"syscall"
	"time"

	"modald/internal/config"
	"modald/internal/daemon"
	"modald/internal/mqtt/publish"
	"modald/sink"
)

const (
	// lead is how far the samples may run ahead of the results: enough to keep
	// the stages busy at once, and too little for a window ever to be skipped.
	lead = 4 * every
	// stallLimit is how long a result may take before the demo gives up.
	stallLimit           = 3 * time.Minute
	fastBlock, liveBlock = 2 * time.Minute, 5 * time.Second
	// epiloguePause slows what follows the story to about a window a second, until it reaches the present.
	epiloguePause = time.Second * (fastBlock / time.Minute) / (every / time.Minute)
)

// Options say where the demo shows itself.
type Options struct {
	// Listen is the status page's address. With OrAnyPort, a free one does if that is taken.
	Listen    *net.TCPAddr
	OrAnyPort bool
	// InfluxDB is written to as well, if it has a URL.
	InfluxDB InfluxDB
	Version  string
	// Out gets the story, and Log what the daemon has to say.
	Out io.Writer
	Log *slog.Logger
}

// Run plays the demo and then keeps it going until ctx ends, which is not an error.
func Run(ctx context.Context, options Options) (err error) {
	dir, err := os.MkdirTemp("", "modald-demo-")
	if err != nil {
		return fmt.Errorf("the demo needs a temporary folder: %w; set TMPDIR to one that you can write to", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	scene, err := newScene(time.Now())
	if err != nil {
		return err
	}
	// The lead bounds the results on their way, so the daemon never waits here.
	p := &player{scene: scene, story: story{out: options.Out, start: scene.start}, results: make(chan sink.Result, 4*lead/every)}
	c, err := p.start(ctx, dir, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.daemon.Stop()) }()
	p.story.open(p.daemon.URL(), c)
	if err := p.play(ctx); ctx.Err() == nil {
		return err
	}
	return nil
}

// player feeds the scene to the daemon, and its results to the story.
type player struct {
	scene   *scene
	story   story
	daemon  *daemon.Daemon
	results chan sink.Result
}

func (p *player) start(ctx context.Context, dir string, options Options) (*config.Config, error) {
	c, err := configure(dir, options.Listen, options.InfluxDB)
	if err != nil {
		return nil, err
	}
	if c.InfluxDB != nil {
		if err := checkInfluxDB(ctx, c.InfluxDB); err != nil {
			return nil, fmt.Errorf("the demo cannot write to InfluxDB: %w", err)
		}
	}
	settings := daemon.Options{Version: options.Version, Log: options.Log, OnResult: func(r sink.Result) { p.results <- r }}
	p.daemon, err = daemon.Start(c, settings)
	switch {
	case errors.Is(err, syscall.EADDRINUSE) && options.OrAnyPort:
		c.HTTP.Listen = anyLoopbackPort
		p.daemon, err = daemon.Start(c, settings)
	case errors.Is(err, syscall.EADDRINUSE):
		err = fmt.Errorf("%s is taken by another program; give --listen another port, or leave it out", options.Listen)
	}
	return c, err
}

func checkInfluxDB(ctx context.Context, settings *config.InfluxDB) error {
	influx, err := settings.Sink()
	if err != nil {
		return err
	}
	defer influx.Close()
	return influx.Check(ctx)
}

func (p *player) play(ctx context.Context) error {
	if err := p.await(ctx, p.daemon.Subscribed); err != nil {
		return err
	}
	publisher, err := publish.Connect(ctx, publish.Config{Broker: p.daemon.Broker(), Topic: samplesTopic, Channels: channels, RateHz: rateHz})
	if err != nil {
		return err
	}
	defer publisher.Close(ctx) // by then nothing is left to lose
	for {
		length, due := fastBlock, time.Now()
		switch {
		case time.Since(p.scene.now()) < fastBlock:
			length, due = liveBlock, p.scene.now().Add(liveBlock)
		case p.story.over:
			due = due.Add(epiloguePause)
		}
		ready := func() bool {
			return !time.Now().Before(due) && p.scene.elapsed <= max(p.story.reached, window)+lead
		}
		if err := p.await(ctx, ready); err != nil {
			return err
		}
		if err := p.send(ctx, publisher, length); err != nil {
			return err
		}
	}
}

func (p *player) send(ctx context.Context, publisher *publish.Publisher, length time.Duration) error {
	at := p.scene.now()
	if p.scene.elapsed%fastBlock == 0 {
		if err := publisher.Temperature(ctx, temperatureTopic, at, p.scene.celsius()); err != nil {
			return err
		}
	}
	return publisher.Samples(ctx, at, p.scene.advance(length))
}

// await tells the story of the results that come until ready is true.
func (p *player) await(ctx context.Context, ready func() bool) error {
	const pollInterval = 50 * time.Millisecond
	// Polls are counted rather than time, so that a suspended demo carries on.
	for polls := 0; len(p.results) > 0 || !ready(); polls++ {
		if polls > int(stallLimit/pollInterval) {
			return errors.New("the daemon has stopped giving results; run the demo with --verbose to see its log")
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case result := <-p.results:
			p.story.follow(result, p.daemon.Status().Structures[0])
		case <-time.After(pollInterval):
		}
	}
	return ctx.Err()
}
