//go:build integration

package web_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate"
	"modald/internal/store"
	"modald/internal/web"
	"modald/internal/web/webtest"
)

// drawnSite has one structure with positions, a faulty channel whose name is markup, and an alarm with a place.
func drawnSite(t *testing.T, model geometry.Model, place alerts.Place, at ...[3]float64) *webtest.Site {
	site := webtest.New(t, web.Options{})
	site.Add(markup, 200)
	latest, err := site.Store.Latest(markup)
	if err != nil {
		t.Fatal(err)
	}
	result := latest.Result
	result.Time, result.Channels = result.Time.Add(webtest.Every), append(result.Channels[:2:2], result.Channels[2])
	result.Channels[2].Name, result.Channels[2].Fault = markup, "flat"
	site.Store.Commit(store.Commit{Structure: markup, Result: &result, Spectrum: latest.Spectrum})
	site.EditStructure(markup, func(s *api.Structure) {
		s.Channels, s.Model, s.LastResult, s.LastSample = []string{"west", "midspan", markup}, &model, result.Time, result.Time
		for c, name := range s.Channels {
			s.Sensors = append(s.Sensors, geometry.Sensor{Channel: name, AtM: at[c], Direction: map[geometry.Kind]geometry.Direction{geometry.Beam: "z", geometry.Building: "x", geometry.Tower: "x"}[model.Kind]})
		}
	})
	alarm := site.Raise(markup, "d1", alerts.KindDrift, "Mode m2 has fallen by 1.4%.")
	alarm.Advice, alarm.File, alarm.HealthyFile, alarm.Places = "Have it inspected.", "after.csv", "before.csv", []alerts.Place{place}
	site.Record(alarm)
	return site
}

func drawnBridge(t *testing.T) *webtest.Site {
	return drawnSite(t, geometry.Model{Kind: geometry.Beam, SpansM: []float64{40}},
		alerts.Place{FromM: 12, ToM: 16, Probability: 0.81, StiffnessLossPercent: 22}, [3]float64{10, 0, 0}, [3]float64{20, 3, 0}, [3]float64{31, 0, 0})
}

func TestPageMarksThePlaceAndSwingsTheShapes(t *testing.T) {
	site, b := drawnBridge(t), newBrowser(t)
	b.open(site.URL)
	b.awaitText(".verdict", "What to do. Have it inspected.", "Raw samples at the alarm", "Raw samples from before", "d1")
	b.awaitText("#drawing", "12 to 16 m along the deck (probability 81%)", locate.Caveat, "Sensor faulty", "Baseline shape")
	b.await("count('.whole .sensor.ok') === 2 && count('.whole .sensor.faulty') === 1 && count('.shapes figure') === 5")
	b.await("document.querySelector('.whole').textContent.includes(%q) && count('main img') === 0", markup)
	// The place lies between the sensors at 10 and 20 m.
	b.await(`(([a, b]) => (p => a.right < p.left && p.right < b.left)(document.querySelector('.whole .place').getBoundingClientRect()))(
		[...document.querySelectorAll('.whole .sensor')].map(e => e.getBoundingClientRect()).sort((a, b) => a.left - b.left))`)
	b.await("(y => (window.seen ??= new Set()).add(y).size > 2)(document.querySelector('.shapes .now').getBBox().height)")
	b.look("bridge")

	tower := drawnSite(t, geometry.Model{Kind: geometry.Building, StoreysM: []float64{4, 3, 3, 3, 3, 3}},
		alerts.Place{FromM: 7, ToM: 10, Probability: 0.93, StiffnessLossPercent: 14}, [3]float64{0, 0, 7}, [3]float64{0, 0, 13}, [3]float64{0, 0, 19})
	b.open(tower.URL)
	b.awaitText("#drawing", "storey 3, 7 to 10 m above the ground")
	b.look("building")
	run(b, chromedp.EmulateViewport(375, 740, chromedp.EmulateMobile))
	b.useDarkMode()
	b.await("document.querySelector('.whole')?.clientWidth < 375")
	b.look("phone-building")
}

func TestPageHasAControlForEachCommand(t *testing.T) {
	site, b := drawnBridge(t), newBrowser(t)
	b.open(site.URL)
	b.click("[data-key='mode m2']")
	run(b, chromedp.SendKeys("#mode-label", markup))
	b.click("#mode-ignore")
	b.look("mode")
	b.click("#mode-send")
	b.awaitText("#baseline", "m2 "+markup, "raises no alarm")
	b.awaitText("#modes", "m2 "+markup, "ignored")
	b.awaitText("#drawing", "m2, "+markup)

	b.click(".accept")
	run(b, chromedp.SendKeys("#accept-comment", "new surfacing"))
	b.click("#accept-send")
	b.awaitText("#alarms", "new surfacing", "Accepted after")
	b.await("count('.whole') === 1 && count('.whole .place') === 0")
	b.click(".unaccept")
	b.click("#unaccept-send")
	b.awaitText(".verdict", "In alarm", "Accepted", "new surfacing", "Accept undone")

	b.click(".mute")
	b.click("#mute-send")
	b.awaitText("#head", "Muted until")
	b.click(".unmute")
	b.click("#unmute-send")
	b.await("!text('#head').includes('Muted')")

	b.click(".reset")
	b.click("#reset-send")
	b.awaitText("#baseline", "Nothing learnt yet", "Earlier baselines")
	b.look("earlier")
	b.click(".restore")
	b.click("#restore-send")
	b.awaitText("#baseline", "armed since", "m2 "+markup)
	b.awaitText("#log", "m2 labelled", "Undid the accept", "Mute ended", "Baseline reset", "Baseline restored number 1")

	b.click(".mute")
	run(b, chromedp.SendKeys("#mute-for", " or so"))
	b.click("#mute-send")
	b.awaitText("dialog", "Nothing was changed")
	b.await("count('main img, dialog img') === 0")
}

func TestPageFollowsAMessagesLink(t *testing.T) {
	site, b := fleet(t), newBrowser(t)
	b.open(site.URL + "/#alarm=d1")
	b.awaitText("h1", markup)
	b.awaitText(".verdict", "1.4% below", "d1")
	b.await("text('#linked') === ''")

	b.click("#alarms a[href='#alarm=e1']")
	b.awaitText("#linked", "Strong motion", "closed", "Raw samples")
	b.awaitText("h1", markup)
	b.look("linked")

	b.open(site.URL + "/#alarm=gone")
	b.awaitText("#linked", `no alarm "gone"`)
	b.awaitText(".verdict", "2 structures need attention")
}

func TestPageShowsSamplesBeforeTheFirstResult(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("mast", 0)
	site.EditStructure("mast", func(s *api.Structure) {
		s.LastData, s.LastSample, s.NeededSeconds = time.Now(), webtest.End(), 420
		s.Live = []api.LiveChannel{{Name: "west", RMS: 0.0123, LastSample: s.LastSample}, {Name: "midspan", RMS: 0.02, LastSample: s.LastSample, SlipPPM: -80}, {Name: "east"}}
	})
	site.Edit(func(s *api.Status) { s.BrokerWarning = "A client asked for MQTT 5." })
	b.open(site.URL)
	b.awaitText("#channels", "0.0123", "in m/s²", "Not heard", "80 ppm slower")
	b.awaitText("#head", "First result", "after 7 min more of samples")
	b.awaitText("#notices", "A client asked for MQTT 5.")
	b.look("filling")

	site.EditStructure("mast", func(s *api.Structure) {
		s.Live = []api.LiveChannel{{Name: "west", RMS: 0.5, LastSample: s.LastSample}}
		s.Recordings = &api.Recordings{LengthSeconds: 300, IntervalSeconds: 3 * 3600, Next: s.LastSample.Add(3 * time.Hour)}
	})
	b.awaitText("#channels", "0.500")
	b.awaitText("#head", "Next recording", "in 3 h", "5 min, about every 3 h")
}

func TestReportDownloadsFromThePageAndStandsAlone(t *testing.T) {
	site, b := drawnBridge(t), newBrowser(t)
	b.open(site.URL)
	b.await("count('a[href*=report]')")
	link := run(b, chromedp.Evaluate[string](`document.querySelector('a[href*=report]').href`))
	saved := httptest.NewRecorder()
	site.Config.Handler.ServeHTTP(saved, httptest.NewRequest(http.MethodGet, link, nil))
	site.Close()
	file := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write(saved.Body.Bytes()) }))
	defer file.Close()
	b.open(file.URL)
	b.awaitText("h1", markup)
	b.awaitText("#verdict", "should be inspected", "d1", "12 to 16 m")
	b.await("count('img, script, link') === 0 && document.querySelector('#structure svg').textContent.match(/likely/g)?.length === 1")
	b.await(`count('#structure path[d*=A][style*="#FFFFFF"]') === 1`) // the faulty sensor's hollow dot
	b.look("report")
}
