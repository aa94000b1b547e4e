package format

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"modald/internal/record/table"
)

const smcIntegers, smcReals, smcYear, smcComments, smcCount, smcRate = 48, 50, 1, 15, 16, 1

// csmip writes a channel whose fields fill their width, so that even positive ones touch.
func csmip(channel int, values []float64) string {
	text := fmt.Sprintf("Corrected accelerogram\r\nStart time:  3/ 4/26, 05:06: 7.25 UTC (GPS)\r\nChan %2d: 360 Deg    Location: Deck\r\n    1  100    1\r\n", channel)
	for _, kind := range []string{"accel", "veloc", "displ"} {
		text += "    21 points of " + kind + " data equally spaced at  .005 sec, in cm. (8f9.4)\r\n"
		for line := range slices.Chunk(values, 8) {
			for _, v := range line {
				text += fmt.Sprintf("%09.4f", v)[:9]
			}
			text += "\r\n"
		}
	}
	return text + "/&  End of data\r\n"
}

// olderV1 writes pairs of a time and a value, after a header of numbers.
func olderV1(channel int, step float64, values []float64) string {
	text := fmt.Sprintf("CHAN  %d:  90 DEG\nNO. OF POINTS =  %d\nUNITS OF UNCOR ACCEL ARE SEC AND G.\nRMS = .010 G.\n", channel, len(values)) +
		printed(wave(2, 100), 16, "%5.0f") + printed(wave(3, 50), 8, "%10.3f")
	for i, v := range values {
		text += fmt.Sprintf("%7.3f%7.1f", step*float64(i), v) + strings.Repeat("\n", i%5/4)
	}
	return text + "\n/&  END OF DATA\n"
}

func smc(date ...float64) string {
	integers, reals := slices.Repeat([]float64{-32768}, smcIntegers), slices.Repeat([]float64{1.7e38}, smcReals)
	copy(integers[smcYear:], date)
	integers[smcComments], integers[smcCount], reals[smcRate] = 1, 21, 200
	return "2 CORRECTED ACCELEROGRAM\n*\n*\n     2026  03  04    0506 A QUAKE\n*\nstation = Hall  component= up\n*\n*\n*\n*\n*\n" +
		printed(integers, 8, "%10.0f") + printed(reals, 5, "%15.7E") + "| 1 2 3\n" + strings.ReplaceAll(printed(wave(0, 21), 8, "%11.4E"), "E+0", "E+")
}

func strongmotionSamples() []sample {
	one := func(name string, start time.Time, values []float64) []table.Column {
		return []table.Column{{Name: name, RateHz: 200, Start: start, Values: values}}
	}
	a, b := wave(0, 21), wave(1, 21)
	start, second := testStart, testStart.Truncate(time.Second)
	peer := "PEER NGA STRONG MOTION DATABASE RECORD\nA quake, 3/4/2026, Hall, 90\nACCELERATION TIME SERIES IN UNITS OF G\n%s\n"
	reals := slices.Repeat([]float64{-999}, 100)
	reals[33] = 0.005
	halved := slices.Clone(a)
	for i := range halved {
		halved[i] /= 2
	}
	return []sample{
		{Name: "CSMIP V2", Data: []byte(csmip(1, a) + csmip(2, b)), Want: append(one("1 360 Deg", start, a), one("2 360 Deg", start, b)...), Says: "left out 4 other versions"},
		{Name: "CSMIP V1", Data: []byte("Chan  3:  Up\n 21 Accelerogram points at 200 pts/sec in units of g.  Format: (8f9.3)\n" + printed(a, 8, "%9.3f")), Want: one("3 Up", time.Time{}, a)},
		{Name: "older CSMIP V1", Data: []byte(olderV1(1, 0.005, a) + olderV1(2, 0.005, b)), Want: append(one("1 90 DEG", time.Time{}, a), one("2 90 DEG", time.Time{}, b)...)},
		{Name: "digitised by hand", Data: []byte(strings.Replace(olderV1(1, 0.005, a), "  0.050", "  0.053", 1)), Says: "no even sample rate"},
		{Name: "ESM", Want: one("HNE", start, a), Data: []byte("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: 20260304_050607.250\nSAMPLING_INTERVAL_S: 0.005000\nNDATA: 21\n" +
			"STREAM: HNE\nUNITS: cm/s^2\nHEADER_FORMAT: DYNA 1.2\nDATA_TYPE: ACCELERATION\nUSER5: \n" + printed(a, 1, "%g"))},
		{Name: "COSMOS", Want: one("1 90 deg", start, a), Data: []byte("Rcrd start time:2026/03/04, 05:06:07.250 UTC\nSta Chan   1: 90 deg\n 100 Real-header values follow on 17 lines, Format= (6F13.6)\n" +
			printed(reals, 6, "%13.6f") + "   0 Comment line(s) follow\n   21 acceleration pts, approx 1 secs, units=counts (50),Format=(10I8)\n" + printed(a, 10, "%8.0f"))},
		{Name: "PEER", Data: []byte(fmt.Sprintf(peer, "NPTS=  21, DT=   .0050 SEC") + printed(a, 5, "%15.7E")), Want: one("90", time.Time{}, a)},
		{Name: "older PEER", Data: []byte(fmt.Sprintf(peer, "  21    0.00500    NPTS, DT") + printed(a, 5, " %.6E")), Want: one("90", time.Time{}, a)},
		{Name: "cut short", Data: []byte(fmt.Sprintf(peer, "NPTS= 2000000000, DT= .005") + printed(a, 5, "%15.7E")), Want: one("90", time.Time{}, a[:20]), Says: "cut short"},
		{Name: "SMC", Data: []byte(smc(2026, 63, 5, 6, 7, 250)), Want: one("up", start, a)},
		{Name: "SMC with a month", Data: []byte(smc(2026, 3, 4, 5, 6, 7)), Want: one("up", second, a)},
		{Name: "K-NET", Want: one("E-W", second, a), Data: []byte("Record Time       2026/03/04 14:06:22\nSampling Freq(Hz) 200Hz\nDir.              E-W\nScale Factor      8(gal)/4\nMemo.\n" +
			printed(halved, 8, "%9.1f"))},
		{Name: "SLIST", Data: []byte("TIMESERIES XX_STA__HNZ_D, 21 samples, 200 sps, 2026-03-04T05:06:07.250000, SLIST, INTEGER, Counts\n" + printed(a, 6, "%g\t")), Want: one("XX_STA__HNZ_D", start, a)},
		{Name: "damaged", Data: []byte(strings.Replace(csmip(1, a), "(8f9.4)\r\n", "(8f9.4)\r\n*********\r\n", 1)), Says: "after 0 of 21"},
	}
}
