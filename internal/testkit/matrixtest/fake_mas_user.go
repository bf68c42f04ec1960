package matrixtest

import (
	"cmp"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/trustelem/zxcvbn"

	"github.com/usher-invites/usher/internal/secret/random"
)

func (m *MAS) show(status int, name string) (int, any) {
	return masSingle(status, masResource("user", m.users[name].id, Object{
		"username": name, "created_at": m.users[name].created, "locked_at": nil, "deactivated_at": nil, "admin": isFakeAdmin(name), "legacy_guest": false,
	}))
}

func (m *MAS) nameOf(id string) string {
	for name, user := range m.users {
		if user.id == id {
			return name
		}
	}
	return ""
}

func (m *MAS) lookUp(r masRequest) (int, any) {
	name := strings.ToLower(r.PathValue("name"))
	if m.users[name].id == "" {
		return masError(http.StatusNotFound, "User with username %q not found", r.PathValue("name"))
	}
	return m.show(http.StatusOK, name)
}

func (f *Fake) masAddUser(r masRequest) (int, any) {
	m, name := f.options.MAS, r.Username
	switch _, onHomeserver := f.passwords[name]; {
	case m.users[name].id != "":
		return masError(http.StatusConflict, "User already exists")
	case !regexp.MustCompile(`^[a-z0-9=./+-][a-z0-9=_./+-]{0,254}$`).MatchString(name):
		return masError(http.StatusBadRequest, "Username is not valid")
	case onHomeserver:
		return masError(http.StatusConflict, "Username is reserved by the homeserver")
	}
	user := masUser{newULID(), time.Unix(1, 0).UTC()}
	if m.Now != nil {
		user.created = m.Now()
	}
	// Until a password is set, none works.
	m.users[name], f.passwords[name], f.displayNames[name] = user, random.Secret(), cmp.Or(r.DisplayName, name)
	return m.show(http.StatusCreated, name)
}

func (f *Fake) masSetPassword(r masRequest) (int, any) {
	name := f.options.MAS.nameOf(r.PathValue("id"))
	switch {
	case name == "":
		return masError(http.StatusNotFound, "User ID %s not found", r.PathValue("id"))
	case zxcvbn.PasswordStrength(r.Password, nil).Score < 3:
		return masError(http.StatusBadRequest, "Password is too weak")
	}
	f.passwords[name] = r.Password
	return http.StatusNoContent, nil
}

func (f *Fake) masOpenSession(r masRequest) (int, any) {
	name, id, token := f.options.MAS.nameOf(r.Actor), newULID(), "mpt_"+random.Text(30)
	switch {
	case name == "":
		return masError(http.StatusNotFound, "User not found")
	case r.Scope != "urn:matrix:client:api:*":
		return masError(http.StatusBadRequest, "Invalid scope")
	}
	f.options.MAS.sessions[id], f.devices[token] = token, fakeDevice{user: name}
	return masSingle(http.StatusCreated, masResource("personal-session", id, Object{
		"created_at": time.Now(), "actor_user_id": r.Actor, "human_name": r.HumanName, "scope": r.Scope, "access_token": token,
	}))
}

func (f *Fake) masRevoke(r masRequest) (int, any) {
	m, id := f.options.MAS, r.PathValue("id")
	token, known := m.sessions[id]
	switch {
	case !known:
		return masError(http.StatusNotFound, "Personal session with ID %s not found", id)
	case token == "":
		return masError(http.StatusConflict, "Personal session with ID %s is already revoked", id)
	}
	actor := m.users[f.devices[token].user].id
	m.sessions[id] = ""
	delete(f.devices, token)
	return masSingle(http.StatusOK, masResource("personal-session", id, Object{
		"created_at": time.Now(), "revoked_at": time.Now(), "actor_user_id": actor, "human_name": "", "scope": "urn:matrix:client:api:*",
	}))
}

// PersonalSessions counts those that MAS has opened, and those of them that are not revoked.
func (f *Fake) PersonalSessions() (opened, live int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, token := range f.options.MAS.sessions {
		if token != "" {
			live++
		}
	}
	return len(f.options.MAS.sessions), live
}
