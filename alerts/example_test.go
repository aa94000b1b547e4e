package alerts_test

import (
	"fmt"
	"math"
	"time"

	"modald/alerts"
)

// A footbridge is learnt for two weeks. Then its first mode drops by 3%.
func Example() {
	monitor := alerts.NewMonitor(alerts.Config{Structure: "footbridge", Every: time.Hour, Learn: 14 * 24 * time.Hour})
	start := time.Date(2030, 5, 1, 0, 0, 0, 0, time.UTC)
	for hour := range 20 * 24 {
		scatter := 1 + 0.001*math.Sin(float64(hour*hour))
		row := alerts.Row{Time: start.Add(time.Duration(hour) * time.Hour), FrequencyHz: []float64{2.1 * scatter, 5.4 / scatter}}
		if hour >= 18*24 {
			row.FrequencyHz[0] *= 0.97
		}
		for _, change := range monitor.ObserveRow(row).Changes {
			if alarm := change.Alarm; change.Transition == alerts.WasOpened {
				fmt.Printf("%s: %s %s, %s by %.0f%%\n", alarm.Start.Format(time.DateOnly), alarm.Kind, alarm.Severity, alarm.Modes[0].ID, alarm.Modes[0].DriftPercent)
			}
		}
	}
	// Output: 2030-05-19: drift warning, m1 by -3%
}
