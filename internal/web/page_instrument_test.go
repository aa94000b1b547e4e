//go:build integration

package web_test

import (
	"cmp"
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/inspect/geometry"
	"modald/internal/sim"
	"modald/internal/store"
	"modald/internal/web"
	"modald/internal/web/webtest"
)

// hoursShown is the length of the period in the address.
const hoursShown = `(q => (Date.parse(q.get('to')) - Date.parse(q.get('from'))) / 36e5)(new URLSearchParams(location.hash.slice(2)))`

func TestTrendsZoomAndPanAndOpenAtAnOnset(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("bridge", 60*48)
	onset := webtest.End().AddDate(0, 0, -50)
	site.Record(alerts.Alarm{ID: "old", Structure: "bridge", Kind: alerts.KindDrift, Severity: alerts.Warning, State: alerts.Closed,
		Since: onset, Start: onset.Add(4 * time.Hour), End: new(onset.AddDate(0, 0, 9)), Message: "Mode m1 is low."})
	b.open(site.URL + "/#alarm=old")
	b.awaitText("#trend", "23 Jan 2019")
	b.await("(x => x > 300 && x < 800)(document.querySelector('.chart .since')?.getBBox().x) && count('.chart .onset') === 1")
	b.look("onset")

	b.click("[data-key=trend-out]")
	b.await("%s === 48 && location.hash.includes('alarm=old')", hoursShown)
	b.click("[data-key=trend-right]")
	b.await("location.hash.includes('from=2019-01-23T14:00:00Z') && count('.chart .since') === 0 && count('.chart .onset') === 1")
	b.click("[data-key=trend-right]")
	// The alarm is still open here, but was not raised at the chart's edge.
	b.await("count('.chart .warning .period') === 1 && count('.chart .onset') === 0 && document.querySelector('.strip .measured').getBBox().width > 1000")
	b.drag("#trend .plot", 0.25, 0.5)
	b.await("Math.abs(%s - 12) < 0.2", hoursShown)
	run(b, chromedp.Evaluate[bool]("history.back(), true"))
	b.await("%s === 48", hoursShown)

	b.click("[data-key=all]")
	b.awaitText("#trend", "13 Jan 2019", "to 14 Mar 2019")
	b.click("[data-key=dates]")
	b.fill("#dates-from", "2019-02-02T12:00")
	b.fill("#dates-to", "2019-02-03T12:00")
	b.click("#dates-send")
	b.awaitText("#trend", "2 Feb 2019, 12:00 to 3 Feb 2019, 12:00")
	b.open(site.URL + "/#/?from=nonsense&to=2019&at=x&span=y")
	b.await("count('.strip') === 6")
	b.look("bad-address")
}

func TestAClickedTimeOpensItsSpectrum(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("bridge", 48)
	b.open(site.URL)
	b.drag("#trend .plot", 0.1, 0.1)
	b.awaitText("#spectrum", "No samples of this structure are kept")

	kept := webtest.End().Add(-12 * time.Hour)
	keep(t, site, "bridge", kept)
	b.drag("#trend .plot", 0.9, 0.9)
	b.awaitText("#spectrum", "were not kept", "Samples, CSV")
	b.open(site.URL + "/#/?at=" + kept.Format(time.RFC3339))
	b.await("text('#spectrum').includes('Spectrum of') && !text('#spectrum').includes('not kept') && count('.picked') === 1")
	// The model peaks where the data do, and about as high.
	b.await("(([a, b]) => Math.abs(a.y - b.y) < 15)(['.measured', '.fitted'].map(s => document.querySelector('#spectrum .chart ' + s).getBBox()))")
	b.look("spectrum")
	b.fill("[data-key=curve]", "singular")
	b.await("count('#spectrum .chart .lesser') === 2 && count('#spectrum .mode') === 5")
	b.look("singular")
	b.fill("[data-key=curve]", "channel west")
	b.drag("#spectrum .plot", 0.3, 0.5)
	b.await("count('#spectrum .chart .lesser') === 0 && count('#spectrum .mode') === 1")
	b.look("zoomed")
	link := run(b, chromedp.Evaluate[string](`(a => a.pathname + a.search)(document.querySelector('#spectrum a'))`))
	if response, text := call(t, site, "GET "+link, ""); len(text) < 100_000 {
		t.Errorf("%s: %s %.200s", link, response.Status, text)
	}
	b.click("[data-key=latest]")
	b.awaitText("#spectrum", "Latest spectrum")
	b.click("[data-key=mac]")
	b.await("count('details[open] .mac rect') === 25")
}

func TestPageDrawsAnEarthquakeOnABuildingWithTwoDirections(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("office", 40)
	latest, err := site.Store.Latest("office")
	if err != nil {
		t.Fatal(err)
	}
	result := latest.Result
	result.Channels = append(result.Channels[:0:0], result.Channels...)
	result.Channels[1].Fault = "flat"
	doubted := result.Modes[0]
	doubted.ID, doubted.FrequencyHz, doubted.Confirmed, doubted.Expected = "m6", 19, false, nil
	result.Modes = append(result.Modes[:5:5], doubted)
	for i := range 6 {
		result.Time = result.Time.Add(webtest.Every)
		result.Quantities = []alerts.Quantity{{Name: alerts.Tilt, Subject: "west", Value: 0.1 * float64(i), SD: 0.01}}
		site.Store.Commit(store.Commit{Structure: "office", Result: new(result), Spectrum: latest.Spectrum})
	}
	site.EditStructure("office", func(s *api.Structure) {
		s.LastResult, s.LastSample, s.Model = result.Time, result.Time, &geometry.Model{Kind: geometry.Building, StoreysM: []float64{5, 3, 3, 3}}
		s.Sensors = []geometry.Sensor{
			{Channel: "west", AtM: [3]float64{0, 0, 14}, Direction: "x"}, {Channel: "midspan", AtM: [3]float64{0, 0, 14}, Direction: "y"},
			{Channel: "east", AtM: [3]float64{0, 0, 8}, Direction: "x"},
		}
		s.Limits = []api.Limit{{Quantity: alerts.StoreyDrift, Warning: 0.5, Critical: 1}}
	})
	quake := site.Raise("office", "e1", alerts.KindEvent, "Strong shaking: storey 3 drifted by 0.9%, and the roof reached 0.31 g.")
	quake.NeedsAccept, quake.Quantities = true, []alerts.Quantity{{Name: alerts.PeakAcceleration, Subject: "west", Value: 3.04}}
	for i, drift := range []float64{0.3, 0.45, 0.9, 0.2, 0.1, 0.15, 0.2, 0.1} {
		quake.Quantities = append(quake.Quantities, alerts.Quantity{Name: alerts.StoreyDrift, Subject: fmt.Sprint(i%4+1, "xy"[i/4:][:1]), Value: drift, SD: 0.1})
	}
	site.Record(quake)
	b.open(site.URL)
	b.awaitText(".verdict", "until an engineer accepts it", "Along x: 0.90% in storey 3", "Upper bound", "Accept…")
	b.await("(([low, , third]) => Math.abs(third.width / low.width - 3) < 0.05 && third.y < low.y)([...document.querySelectorAll('.verdict .storeys g > .storey')].map(e => e.getBBox()))")
	b.click(".verdict summary")
	b.awaitText(".verdict", "0.310 g")
	b.await(`(([ok, faulty]) => ok && Math.hypot(ok.x - faulty.x, ok.y - faulty.y) > 11)(['west: Sensor OK', 'midspan: Flat'].map(title =>
		[...document.querySelectorAll('.whole g')].find(g => g.firstChild.textContent === title)?.querySelector('.sensor').getBBox()))`)
	b.awaitText("#drawing", "along x", "Shape along y")
	b.await("[...document.querySelectorAll('.shapes .now')].every(e => (r => r.x >= 0 && r.x + r.width <= e.ownerSVGElement.clientWidth)(e.getBBox()))")
	b.await("count('.strip') === 6 && count('#spectrum .chart .hollow') === 1 && /Unconfirmed[^]*m6/.test(text('#modes'))")
	b.awaitText("#quantities", "Tilt", "0.500 ± 0.010 °")
	b.fill("[data-key=topic]", string(alerts.Tilt))
	b.await("count('.strip') === 2 && document.querySelector('.strip .spread').getBBox().height > 0")
	b.look("earthquake")
	run(b, chromedp.EmulateViewport(375, 740, chromedp.EmulateMobile))
	b.await("document.querySelector('.whole')?.clientWidth < 375")
	b.look("phone-earthquake")
}

func TestPageMarksEachKindOfCause(t *testing.T) {
	site, b := drawnSite(t, geometry.Model{Kind: geometry.Beam, SpansM: []float64{20, 26, 20}}, alerts.Place{},
		[3]float64{10, 0, 0}, [3]float64{33, 3, 0}, [3]float64{56, 0, 0}), newBrowser(t)
	alarm := site.Status().Structures[0].Alarms[0]
	alarm.Places, alarm.Causes = nil, []alerts.Cause{
		{Kind: alerts.CauseSupport, FromM: 20, ToM: 20, Probability: 0.5, SizePercent: 40},
		{Kind: alerts.CauseMass, FromM: 20, ToM: 46, Probability: 0.3, SizePercent: 5},
		{Kind: alerts.CauseBearing, FromM: 66, ToM: 66, Probability: 0.2, SizePercent: 100},
	}
	site.Record(alarm)
	b.open(site.URL)
	b.awaitText("#drawing", "pier 1", "support 50%", "load 30%", "bearing 20%")
	b.await("count('.whole .support-cause') === 1 && count('.whole .load') === 1 && count('.whole .bearing-cause') === 1 && count('.whole rect.place') === 0")
	b.look("causes")

	site = drawnSite(t, geometry.Model{Kind: geometry.Tower, HeightM: 90}, alerts.Place{}, [3]float64{0, 0, 30}, [3]float64{0, 0, 60}, [3]float64{0, 0, 90})
	alarm.Causes = []alerts.Cause{{Kind: alerts.CauseSupport, Probability: 0.9, SizePercent: 40}}
	site.Record(alarm)
	b.open(site.URL)
	b.awaitText("#drawing", "foundation", "support 90%")
	b.look("tower")
}

func TestLiveChannelsTellOfAStopAndKeepTheirScroll(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("mast", 0)
	live := func(rms float64) {
		site.EditStructure("mast", func(s *api.Structure) {
			s.LastData, s.LastSample, s.NeededSeconds = time.Now().Add(time.Hour), webtest.End(), 420
			s.Live = []api.LiveChannel{{Name: "flat", LastSample: s.LastSample}, {Name: "stopped", RMS: 1, LastSample: s.LastSample.Add(-90 * time.Minute)}}
			for i := range 20 {
				s.Live = append(s.Live, api.LiveChannel{Name: fmt.Sprint("c", i), RMS: rms, LastSample: s.LastSample})
			}
		})
	}
	live(0.111)
	b.open(site.URL)
	b.await(`/flat\s+Flat[^]*stopped\s+None for[^]*c0\s+Heard/.test(text('#channels'))`)
	b.await("(document.querySelector('#channels .scroll').scrollTop = 200) > 0")
	live(0.222)
	b.await("text('#channels').includes('0.222') && document.querySelector('#channels .scroll').scrollTop === 200")
}

// keep keeps ten minutes of the footbridge's samples as those of the result at a time.
func keep(t *testing.T, s *webtest.Site, name string, end time.Time) {
	t.Helper()
	trend, unread := s.Store.Trend(name, store.Span{From: end, To: end}, 1)
	bridge, err := sim.New(sim.Footbridge(1))
	if err = cmp.Or(unread, err); err != nil {
		t.Fatal(err)
	}
	w := &store.Window{Latest: store.Latest{Result: trend.Points[0]}, Start: end.Add(-10 * time.Minute), RateHz: 50, Length: 10 * 60 * 50, Samples: make([][]float32, 3)}
	for c, channel := range bridge.Next(w.Length) {
		for _, v := range channel {
			w.Samples[c] = append(w.Samples[c], float32(v))
		}
	}
	if err := s.Store.Keep(name, w, true); err != nil {
		t.Fatal(err)
	}
}
