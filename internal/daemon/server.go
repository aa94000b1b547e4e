package daemon

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"modald/internal/config"
	"modald/internal/web"
)

// requestGrace is how long requests in flight get when the server closes.
const requestGrace = time.Second

// server is the HTTP server of one [http] table.
type server struct {
	listener net.Listener
	http     *http.Server
	url      string
	closed   bool
}

// openServer takes the port. Connections wait until serve is called.
func (d *Daemon) openServer(c config.HTTP) (*server, error) {
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return nil, fmt.Errorf("the status page cannot listen on %s: %w; choose a free port in http.listen", c.Listen, err)
	}
	if c.TLS != nil {
		listener = tls.NewListener(listener, c.TLS)
	}
	c.Listen = listener.Addr().String()
	s := &server{listener: listener, url: c.URL(), http: web.NewServer(web.New(web.Options{
		Backend: d,
		Store:   d.store,
		Healthz: probe(func() bool { return d.Health() == nil }, "not making progress; see the log"),
		Readyz:  probe(d.Subscribed, "not subscribed to the broker; see the log"),
		Metrics: d.metrics.handler,
		HTTP:    c,
		Log:     d.log,
	}))}
	// Anyone who can reach the port could fill the log with failed handshakes.
	s.http.ErrorLog = slog.NewLogLogger(d.log.Handler(), slog.LevelDebug)
	return s, nil
}

func (s *server) serve(log *slog.Logger) {
	if err := s.http.Serve(s.listener); err != http.ErrServerClosed {
		log.Error("the status page has stopped", "error", err)
	}
}

func (s *server) close() {
	if s.closed {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), requestGrace)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		s.http.Close()
	}
	s.listener.Close() // in case it was never served
	s.closed = true
}
