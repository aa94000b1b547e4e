// Package inspection follows local damage from imported recordings to the owner's report,
// through the built binary. Its test needs the integration build tag.
package inspection
