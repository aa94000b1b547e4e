package strongmotion

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/input/packed"
	"modald/internal/base/input/timing"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

const (
	slist = "SLIST"
	// fortranWidth finds the 10 of (8f10.6).
	fortranWidth = `\(\d+[feig](\d+)`
)

var formats = []format{
	{"CSMIP V2", "data equally spaced", `^\s*(\d+) points of (\w+) data equally spaced at\s*([\d.]+)`, func(header, match []string) block {
		b := describeCSMIP(header, match[1], 10)
		b.RateHz, b.Version = rateOfStep(match[3]), versionOf(match[2])
		return b
	}},
	{"CSMIP V1", "points at", `^\s*(\d+) accelerogram points at\s*([\d.]+) pts/sec`, func(header, match []string) block {
		b := describeCSMIP(header, match[1], 9)
		b.RateHz, b.Version = number(match[2]), table.Uncorrected
		return b
	}},
	{"older CSMIP V1", "uncor accel are", `^\s*units of uncor accel are sec and g(/10)?`, func(header, match []string) block {
		b := describeCSMIP(header, search(header, `no\. of points\s*=\s*(\d+)`)[0], 7)
		if b.count, b.timed, b.Unit, b.Version = 2*b.count, true, "g", table.Uncorrected; match[1] != "" {
			b.scale = 0.1
		}
		return b
	}},
	{"COSMOS", "real-header values", `^\s*(\d+) ([a-z. ]+?)\s+pts, approx`, describeCOSMOS},
	{"PEER", "npts", `^\s*(?:npts\s*=\s*(\d+)[\s,]*dt\s*=\s*([\d.e-]+)|(\d+)[\s,]+([\d.e-]+)\s+npts,\s*dt)`, func(header, match []string) block {
		// The second line gives the event, the station and the component, and the third the quantity.
		title, quantity := header[min(1, len(header)-1)], header[max(0, len(header)-2)]
		comma := strings.LastIndexByte(title, ',') + 1
		b := block{count: whole(match[1] + match[3])}
		b.Recording, b.Name, b.RateHz = title[:comma], title[comma:], rateOfStep(match[2]+match[4])
		b.Unit, b.Version = quantity, versionOf(quantity[:min(len(quantity), 12)])
		return b
	}},
	{"ESM", "header_format: dyna", `^user5:`, describeESM},
	{"K-NET", "sampling freq(hz)", `^memo\.`, describeKNET},
	{slist, " slist,", `^timeseries ([^,]+), (\d+) samples, ([\d.]+) sps, ([^,]+), slist`, func(_, match []string) block {
		start, _ := units.ParseTime(match[4]) // A block with no date starts at the zero time.
		return block{Column: table.Column{Name: match[1], RateHz: number(match[3]), Start: start}, count: whole(match[2])}
	}},
}

// search returns the groups of the last line that matches a pattern, in any case. They are empty if none does.
func search(header []string, pattern string) []string {
	compiled := regexp.MustCompile(`(?i)` + pattern)
	for _, line := range slices.Backward(header) {
		if match := compiled.FindStringSubmatch(line); match != nil {
			return match[1:]
		}
	}
	return make([]string, compiled.NumSubexp())
}

// number is zero for a text that is none.
func number(text string) float64 {
	value, _ := strconv.ParseFloat(text, 64)
	return value
}

func whole(text string) int { return int(min(number(text), table.MaxSamples+1)) }

func rateOfStep(step string) float64 {
	if seconds := number(step); seconds > 0 {
		return timing.Round(1/seconds, 0)
	}
	return 0
}

// startOf reads a start such as "4/26/21, 17:09:54.0 UTC", which has its month first, or "2021/04/26 17:09:54.0 UTC".
func startOf(header []string) time.Time {
	parts := search(header, `(?:start|trigger) time:\s*(\d+/ ?\d+/ ?\d+),?\s+(\d+: ?\d+: ?[\d.]+)\s+(?:UTC|GMT)`)
	for _, layout := range [...]string{"1/2/06", "1/2/2006", "2006/1/2"} {
		if at, err := time.Parse(layout+"T15:4:5", strings.ReplaceAll(parts[0]+"T"+parts[1], " ", "")); err == nil {
			return at
		}
	}
	return time.Time{}
}

// describeCSMIP also serves COSMOS, whose header grew out of it.
func describeCSMIP(header []string, count string, usualWidth int) block {
	channel := search(header, `^(?:sta )?chan\s+(\d+):\s*(\w+(?: deg)?)`)
	return block{
		Column: table.Column{Name: channel[0] + " " + channel[1], Start: startOf(header), Unit: header[len(header)-1]},
		count:  whole(count), width: cmp.Or(whole(search(header[len(header)-1:], fortranWidth)[0]), usualWidth),
	}
}

func describeCOSMOS(header, match []string) block {
	// The step is the real header's 62nd value, in ms, or for raw counts its 34th, in s.
	const processedStep, recordedStep = 61, 33
	b := describeCSMIP(header, match[1], 0)
	b.Version = versionOf(match[2])
	if b.Version == table.Corrected && search(header, `^(uncorrected|raw) acc`)[0] != "" {
		b.Version = table.Uncorrected
	}
	i := slices.IndexFunc(header, func(line string) bool { return strings.Contains(strings.ToLower(line), "real-header values") })
	if i < 0 {
		return b
	}
	c := packed.Cursor{Rest: []byte(strings.Join(header[i+1:], "\n"))}
	switch reals := c.Numbers(processedStep+1, whole(search(header[i:i+1], fortranWidth)[0])); {
	case len(reals) > processedStep && reals[processedStep] > 0:
		b.RateHz = timing.Round(1000/reals[processedStep], 0)
	case len(reals) > recordedStep && reals[recordedStep] > 0:
		b.RateHz = timing.Round(1/reals[recordedStep], 0)
	}
	return b
}

func describeKNET(header, _ []string) block {
	// The record's time is Japan's, and is that of the trigger, 15 s after the first sample.
	const sinceStart = 9*time.Hour + 15*time.Second
	b := block{Column: table.Column{Name: search(header, `^dir\.\s+(\S+)`)[0], Version: table.Corrected}, count: -1}
	b.RateHz = number(search(header, `^sampling freq\(hz\)\s+([\d.]+)`)[0])
	if at, err := units.ParseTime(search(header, `^record time\s+(.*)`)[0]); err == nil {
		b.Start = at.Add(-sinceStart)
	}
	if scale := search(header, `^scale factor\s+([\d.]+)\(gal\)/([\d.]+)`); number(scale[1]) > 0 {
		b.scale, b.Unit = number(scale[0])/number(scale[1]), "gal"
	}
	return b
}

func describeESM(header, _ []string) block {
	value := func(key string) string { return search(header, `^`+key+`:\s*(.*\S)`)[0] }
	b := block{Column: table.Column{Name: value("stream"), RateHz: rateOfStep(value("sampling_interval_s")), Unit: value("units"), Version: versionOf(value("data_type"))}}
	b.Start, _ = units.ParseTime(value("date_time_first_sample_yyyymmdd_hhmmss")) // An unknown one is left empty.
	if !strings.Contains(strings.ToLower(value("data_type")), "spectrum") {
		b.count = whole(value("ndata"))
	}
	return b
}
