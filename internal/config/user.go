package config

import (
	"cmp"
	"slices"
	"strings"
)

// DefaultUsername names the account that [http] itself describes.
const DefaultUsername = "modald"

// Role says what an account may do. Each may do all that those before it may.
type Role string

// The roles, from the least trusted up.
const (
	Viewer   Role = "viewer"   // reads
	Operator Role = "operator" // also acknowledges, comments and mutes
	Engineer Role = "engineer" // does everything
)

func (r Role) rank() int { return slices.Index([]Role{Viewer, Operator, Engineer}, r) }

// AtLeast tells whether r may do all that least may.
func (r Role) AtLeast(least Role) bool { return r.rank() >= least.rank() }

// User is an account of the status page and the API.
type User struct {
	Name     string `key:"name" example:"\"duty\""`
	Role     Role   `key:"role" example:"\"operator\""`
	Password Secret `key:"password"`
}

func checkUsers(p *problems, at place, users []User, single Listener) {
	for i, u := range users {
		at := at.element("user", i, u.Name)
		p.require(u.Name != "" && !strings.Contains(u.Name, ":"), at, "name", `must not be empty or hold a colon; write one like "duty"`)
		taken := single.Password != "" && u.Name == single.Username || slices.ContainsFunc(users[:i], func(earlier User) bool { return earlier.Name == u.Name })
		p.require(!taken, at, "name", "is that of another account; give each its own")
		p.require(u.Role.rank() >= 0, at, "role", `must be %q, %q or %q`, Viewer, Operator, Engineer)
		p.require(u.Password != "", at, "password_file", "is missing; name a file that holds this account's password")
	}
}

// Login chooses the account for a command: the named one if there is such, and otherwise the most trusted
// one whose password this user may read. Its Password is empty if there is none.
func Login(accounts []User, name string) (login User) {
	for _, u := range accounts {
		switch {
		case u.Password == withheld:
		case u.Name == name:
			return u
		case !login.Role.AtLeast(u.Role):
			login = u
		}
	}
	return User{cmp.Or(login.Name, DefaultUsername), login.Role, login.Password}
}
