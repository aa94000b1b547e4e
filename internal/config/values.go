package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/units"
)

// Duration is a length of time, written with its unit: "90s", "10m", "1d12h".
type Duration time.Duration

func (d *Duration) decode(value any) error {
	text, err := as[string](value, "a duration, with its unit and in quotes")
	if err == nil {
		*(*time.Duration)(d), err = units.ParseDuration(text)
	}
	return err
}

// Std returns the duration as the standard library's type.
func (d Duration) Std() time.Duration { return time.Duration(d) }

func (d Duration) String() string { return units.FormatDuration(d.Std()) }

// Size is a number of bytes, written with its unit: "500MB", "2GB", "64MiB".
type Size int64

// Megabyte is the unit in which sizes are printed.
const Megabyte Size = 1e6

func (s *Size) decode(value any) error {
	bytesPer := map[string]float64{
		"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	}
	text, ok := value.(string)
	if !ok {
		return typeError{value, "a size, with its unit and in quotes"}
	}
	unit := strings.TrimLeft(text, "0123456789. ")
	number, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(text, unit)), 64)
	bytes := number * bytesPer[strings.ToLower(strings.TrimSpace(unit))]
	if err != nil || bytes < 1 || bytes > 1e15 {
		return fmt.Errorf(`%q is not a size; write a positive number and a unit, like "500MB" or "2GB"`, text)
	}
	*s = Size(bytes)
	return nil
}

func (s Size) String() string {
	if s < Megabyte {
		return fmt.Sprintf("%dkB", s/1000)
	}
	return fmt.Sprintf("%dMB", s/Megabyte)
}

// Path names a file or folder. A relative one starts from the config file's
// folder, so that it means the same wherever modald is started.
type Path string

var pathDefaults = map[string]string{credentialsVariable: credentialStore}

// asPath also replaces a leading ~ or environment variable, such as $CREDENTIALS_DIRECTORY.
func asPath(value any, dir string) (Path, error) {
	path, err := asText(value)
	if err != nil {
		return "", err
	}
	if head, _, _ := strings.Cut(path, "/"); head == "~" || strings.HasPrefix(head, "$") {
		name := strings.Trim(head[1:], "{}")
		if head == "~" {
			name = "HOME"
		}
		start := cmp.Or(os.Getenv(name), pathDefaults[name])
		if start == "" {
			return "", errors.New("starts with an environment variable that is not set; set it, or write the path in full")
		}
		path = start + path[len(head):]
	}
	if path == "" || strings.ContainsRune(path, 0) {
		return "", errors.New("is not a path; name a file or folder, or remove the key")
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	return Path(path), nil
}

// PerChannel is one value for all channels, or a table of values by channel.
type PerChannel[T string | float64] struct {
	All    T
	ByName map[string]T
}

func (p *PerChannel[T]) decode(value any) error {
	table, ok := value.(map[string]any)
	if !ok {
		return assignChannelValue(value, &p.All)
	}
	p.ByName = make(map[string]T, len(table))
	for name, element := range table {
		var v T
		if err := assignChannelValue(element, &v); err != nil {
			return fmt.Errorf("of channel %q %w", name, err)
		}
		p.ByName[name] = v
	}
	return nil
}

func assignChannelValue[T string | float64](value any, into *T) error {
	// Zero stands for a value that was not given, so it would silently mean the default.
	if number, err := asNumber(value); err == nil && number == 0 {
		return typeError{value, "something other than zero"}
	}
	return decoder{}.assign(place{}, "", value, reflect.ValueOf(into).Elem())
}

// Of returns a channel's value, which is zero if none was given.
func (p PerChannel[T]) Of(channel string) T {
	if v, ok := p.ByName[channel]; ok {
		return v
	}
	return p.All
}
