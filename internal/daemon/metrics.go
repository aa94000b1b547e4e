package daemon

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"modald/alerts"
	"modald/ingest"
	"modald/internal/base/dsp"
	"modald/internal/pipeline"
)

// metrics has a registry of its own, so that one process can hold several
// daemons. Nearly all is read at a scrape from the counts that the parts keep anyway.
type metrics struct {
	daemon         *Daemon
	handler        http.Handler
	identification *prometheus.HistogramVec
	reloads        *prometheus.CounterVec
}

func newMetrics(d *Daemon) *metrics {
	m := &metrics{
		daemon: d,
		identification: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "modald_identification_seconds",
			Help:    "Time from snapshot to modes.",
			Buckets: prometheus.ExponentialBuckets(0.004, 4, 8),
		}, []string{"structure"}),
		reloads: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "modald_reloads_total",
			Help: "Reloads of the config, by outcome.",
		}, []string{"outcome"}),
	}
	m.reloads.WithLabelValues("applied")
	m.reloads.WithLabelValues("rejected")
	registry := prometheus.NewRegistry()
	registry.MustRegister(m, m.identification, m.reloads,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	// A compressor takes a megabyte, which is more than the page.
	m.handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true})
	return m
}

// Describe sends nothing, which tells the registry that the series come and go.
func (m *metrics) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (m *metrics) Collect(to chan<- prometheus.Metric) {
	d, e := m.daemon, emitter{to: to}
	p := d.current.Load()
	e.with("version", d.options.Version).gauge("build_info", "Always 1.", 1)
	e.gauge("subscribed", "1 while connected to the broker and subscribed.", float64(dsp.Count(p.link.subscriber.Subscribed())))
	e.gauge("ingest_queue_ratio", "How full the queue of unread messages is.", p.link.subscriber.Backlog())
	e.gauge("workers_busy", "Windows that are being identified.", float64(len(d.workers)))
	e.with("structure", "").dropped(p.link.subscriber.Stats(""))
	for _, s := range p.structures {
		e.with("structure", s.name).structure(s, p.link.subscriber.Stats(s.name))
	}
	e.storage(d)
}

// emitter sends metrics with a set of labels.
type emitter struct {
	to            chan<- prometheus.Metric
	labels, texts []string
}

func (e emitter) with(label, text string) emitter {
	return emitter{e.to, append([]string{label}, e.labels...), append([]string{text}, e.texts...)}
}

func (e emitter) emit(kind prometheus.ValueType, name, help string, value float64) {
	desc := prometheus.NewDesc("modald_"+name, help, e.labels, nil)
	metric, err := prometheus.NewConstMetric(desc, kind, value, e.texts...)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	e.to <- metric
}

func (e emitter) gauge(name, help string, value float64) {
	e.emit(prometheus.GaugeValue, name, help, value)
}

func (e emitter) counter(name, help string, count uint64) {
	e.emit(prometheus.CounterValue, name+"_total", help, float64(count))
}

func (e emitter) timestamp(name, help string, t time.Time) {
	if !t.IsZero() {
		e.gauge(name+"_timestamp_seconds", help, float64(t.UnixMilli())/1000)
	}
}

func (e emitter) dropped(stats ingest.Stats) {
	for cause, count := range stats.Dropped {
		e.with("cause", string(cause)).counter("messages_dropped", "Messages that could not be used, by cause.", count)
	}
}

func (e emitter) structure(s *structure, received ingest.Stats) {
	e.counter("messages", "Messages that gave samples.", received.Messages)
	e.counter("samples", "Samples received, over all channels.", received.Samples)
	e.dropped(received)
	f := s.pipeline.State()
	e.stream(f.Figures, s.inbox)
	e.counter("windows", "Windows that gave a result, failed ones included.", f.Results)
	e.counter("windows_failed", "Windows that could not be identified.", f.Failures)
	e.counter("windows_repeated", "Windows whose time already had a result, which was kept.", f.Repeated)
	e.counter("windows_skipped", "Windows that were skipped under overload.", f.Window.Skipped)
	e.counter("windows_sparse", "Windows left out because over half their samples were missing.", f.Window.Sparse)
	e.counter("window_restarts", "Times that the window began afresh, after an outage or a clock step.", f.Window.Restarts)
	e.counter("gaps", "Gaps recorded.", f.Gaps)
	e.counter("events", "Earthquakes and impacts detected.", f.Events)
	e.counter("events_lost", "Events for which there was no room.", f.Window.LostEvents)
	e.counter("internal_errors", "Faults of modald itself that were contained.", f.Panics)
	e.timestamp("last_result", "End of the latest window, by the samples' time.", f.LastResult)
	e.gauge("modes", "Modes in the latest window.", float64(len(f.Modes)))
	e.gauge("baseline_progress_ratio", "Share of the learning that is done.", f.Baseline.Progress)
	open := map[alerts.Severity]float64{alerts.Info: 0, alerts.Warning: 0, alerts.Critical: 0}
	for _, alarm := range f.Alarms {
		open[alarm.Severity]++
	}
	for severity, count := range open {
		e.with("severity", string(severity)).gauge("alarms", "Alarms that are not closed.", count)
	}
}

func (e emitter) stream(f pipeline.Figures, q *inbox) {
	inbox := q.stats()
	const droppedHelp = "Blocks of samples that were left out, by cause."
	for cause, count := range f.Window.Dropped {
		e.with("cause", string(cause)).counter("blocks_dropped", droppedHelp, count)
	}
	e.with("cause", "backlog_full").counter("blocks_dropped", droppedHelp, inbox.dropped)
	e.counter("temperatures_dropped", "Temperatures and conditions for which there was no room.", f.DroppedReadings)
	for i, rateHz := range f.Window.RatesHz {
		if rateHz > 0 {
			e.with("channel", f.Window.Channels[i].Name).gauge("sample_rate_hz", "Sample rate as measured from the timestamps.", rateHz)
		}
	}
	if !f.Window.Latest.IsZero() {
		e.gauge("lag_seconds", "Wall clock less the time that the samples have reached.", time.Since(f.Window.Latest).Seconds())
	}
	e.gauge("window_fill_ratio", "Share of a first window that has arrived.", f.Window.Filled)
	e.gauge("backlog_bytes", "Memory of the samples that wait for their turn.", float64(inbox.bytes+q.held.Load()))
	e.gauge("backlog_wait_seconds", "How long the oldest of them has waited.", inbox.wait.Seconds())
	e.timestamp("last_data", "When samples last arrived, by the wall clock.", f.LastData)
}

func (e emitter) storage(d *Daemon) {
	for _, o := range d.outbox.Status() {
		e := e.with("destination", o.Name)
		e.gauge("outbox_depth", "Results and alarm changes that wait to be sent.", float64(o.Waiting))
		e.counter("outbox_sent", "Results and alarm changes delivered.", uint64(o.Sent))
		e.counter("outbox_failures", "Attempts to send that failed.", uint64(o.Failures))
		e.counter("outbox_refused", "Lines and messages that the destination will never take.", uint64(o.Refused))
		e.counter("outbox_dropped", "Entries that made room at the disk cap before they were sent.", uint64(o.Dropped))
	}
	stats := d.store.Stats()
	e.gauge("store_bytes", "Size of the store.", float64(stats.Bytes))
	e.gauge("store_max_bytes", "Cap on the store.", float64(stats.MaxBytes))
	e.gauge("store_held", "Entries in memory only, because the disk will not take them.", float64(stats.Held))
	e.counter("store_lost", "Of those, the ones that had to make room.", uint64(stats.Lost))
	e.counter("store_trimmed", "Old results deleted at the cap.", uint64(stats.Trimmed))
	e.counter("store_thinned", "Kept windows of samples deleted to make room.", uint64(stats.Thinned))
	e.counter("store_write_failures", "Transactions that failed.", uint64(stats.WriteFailures))
}
