// Package topic handles MQTT topic filters, and patterns: filters in which
// {channel} marks the part of a topic that names a channel.
package topic

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// Placeholder stands for a channel's name in a pattern.
	Placeholder = "{channel}"
	// Joiner joins the parts of a channel's name: those of several placeholders,
	// or the topic's part and a field of the payload.
	Joiner = "."

	maxBytes = 1024
)

// Pattern is a topic pattern that Parse accepts.
type Pattern string

// Parse checks a pattern. A level may hold one placeholder, with text around it.
func Parse(text string) (Pattern, error) {
	switch {
	case text == "":
		return "", errors.New(`is empty; write one such as "shm/bridge/{channel}"`)
	case len(text) > maxBytes:
		return "", fmt.Errorf("is longer than %d bytes", maxBytes)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return "", fmt.Errorf("%q holds a character that MQTT forbids; remove it", text)
	case text != strings.TrimSpace(text):
		return "", fmt.Errorf("%q starts or ends with a space; remove it", text)
	case strings.HasPrefix(text, "$share/"):
		return "", fmt.Errorf("%q is a shared subscription, which would deal a structure's samples out among daemons; name the topic itself", text)
	}
	levels := strings.Split(text, "/")
	for i, level := range levels {
		switch rest := strings.Replace(level, Placeholder, "", 1); {
		case level == "#" && i < len(levels)-1:
			return "", fmt.Errorf("%q has # before its end; use + for one level", text)
		case len(level) > 1 && strings.ContainsAny(level, "+#"):
			return "", fmt.Errorf("%q has a wildcard inside a level; + and # must stand alone between slashes", text)
		case strings.ContainsAny(rest, "{}"):
			return "", fmt.Errorf("%q has an unknown placeholder; only %s is known, once in a level", text, Placeholder)
		}
	}
	return Pattern(text), nil
}

// NamesChannel reports whether the pattern has a placeholder.
func (p Pattern) NamesChannel() bool { return strings.Contains(string(p), Placeholder) }

var channelLevel = regexp.MustCompile(`[^/]*` + regexp.QuoteMeta(Placeholder) + `[^/]*`)

// Filter returns the MQTT filter that receives every topic the pattern matches.
func (p Pattern) Filter() string { return channelLevel.ReplaceAllString(string(p), "+") }

// Match reports whether a topic fits, and what stands in the placeholders.
func (p Pattern) Match(topic string) (channel string, ok bool) {
	if strings.ContainsAny(topic, "+#") || !Overlap(p.Filter(), topic) {
		return "", false
	}
	var parts []string
	for i, level := range strings.Split(string(p), "/") {
		if prefix, suffix, found := strings.Cut(level, Placeholder); found {
			part, starts := strings.CutPrefix(strings.Split(topic, "/")[i], prefix)
			part, ends := strings.CutSuffix(part, suffix)
			if !starts || !ends || part == "" {
				return "", false
			}
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, Joiner), true
}

// Expand returns a topic that Match maps back to channel. Wildcards are filled with filler.
func (p Pattern) Expand(channel, filler string) (string, error) {
	levels := strings.Split(string(p), "/")
	parts := strings.SplitN(channel, Joiner, strings.Count(string(p), Placeholder))
	for i, level := range levels {
		if level == "+" || level == "#" {
			levels[i] = filler
		} else if strings.Contains(level, Placeholder) && len(parts) > 0 {
			levels[i], parts = strings.Replace(level, Placeholder, parts[0], 1), parts[1:]
		}
	}
	topic := strings.Join(levels, "/")
	got, ok := p.Match(topic)
	if !ok || p.NamesChannel() && got != channel {
		return "", fmt.Errorf("the channel name %q cannot stand in the topic %q; a name needs one part for each %s and no /, + or #", channel, p, Placeholder)
	}
	return topic, nil
}
