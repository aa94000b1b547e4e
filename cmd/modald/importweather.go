package main

import (
	"cmp"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"modald/internal/pipeline"
	"modald/internal/record"
	"modald/internal/record/archive"
)

// weatherReading is a temperature or, if it has a name, the value of a condition.
type weatherReading struct {
	at    time.Time
	name  string
	value float64
}

// readWeather returns the readings of --temperatures and --conditions, in order of time.
func (im *importing) readWeather() (readings []weatherReading, err error) {
	names := slices.Sorted(maps.Keys(im.structure.Conditions))
	if im.conditions != "" && len(names) == 0 {
		return nil, usagef("--conditions: %s has no conditions in the config; add them there first, under the names of the file's columns", im.structure.Name)
	}
	given := im.file.options
	file := &fileFlags{cmd: im.cmd, options: record.Options{
		Zone:       cmp.Or(im.weatherZone, given.Zone),
		Conditions: names, Thermometers: given.Thermometers, TemperatureUnit: given.TemperatureUnit,
	}}
	file.options.DateOrder, file.options.Decimal = given.DateOrder, given.Decimal
	for _, source := range [...]struct {
		path string
		read func(io.Reader, record.Options) (*record.History, error)
	}{{im.temperatures, record.ReadTemperatures}, {im.conditions, record.ReadConditions}} {
		if source.path == "" {
			continue
		}
		log, err := readFile(file, source.path, source.read)
		if err != nil {
			return nil, err
		}
		if log.ZoneUnknown {
			log.Notices = append(log.Notices, "took the times of "+source.path+" as UTC; if they are local, give --weather-time-zone")
		}
		printNotes(im.cmd, "note:", log.Notices...)
		for _, row := range log.Rows {
			readings = append(readings, weatherReading{at: row.Time, value: row.TemperatureC})
			for i, value := range row.Conditions {
				readings = append(readings, weatherReading{row.Time, names[i], value})
			}
		}
	}
	readings = slices.DeleteFunc(readings, func(r weatherReading) bool { return math.IsNaN(r.value) || math.IsInf(r.value, 0) })
	slices.SortStableFunc(readings, func(a, b weatherReading) int { return a.at.Compare(b.at) })
	return readings, nil
}

// feedWeather hands over the readings that a recording can use, and returns the later ones.
func feedWeather(importer *pipeline.Importer, readings []weatherReading, file archive.File, maxAge time.Duration) []weatherReading {
	for ; len(readings) > 0 && !readings[0].at.After(file.End); readings = readings[1:] {
		switch r := readings[0]; {
		case file.Start.Sub(r.at) > maxAge:
		case r.name == "":
			importer.AddTemperature(r.at, r.value)
		default:
			importer.AddCondition(r.name, r.at, r.value)
		}
	}
	return readings
}
