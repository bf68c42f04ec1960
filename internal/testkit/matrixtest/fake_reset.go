package matrixtest

import (
	"maps"
	"net/http"
)

// fakeOtherAdmin is an admin whose account usher does not use.
const fakeOtherAdmin = "second-admin"

func isFakeAdmin(name string) bool { return name == "admin" || name == fakeOtherAdmin }

// resetRoutes are Synapse's calls for passwords, or Dendrite's. With MAS there are none.
func (f *Fake) resetRoutes() map[string]fakeHandler {
	forAccount := func(missing *refusal, next func(r fakeRequest, name string) any) fakeHandler {
		return loggedIn(func(r fakeRequest) any {
			name := nameOf(r.PathValue("user"))
			if !isFakeAdmin(r.caller) {
				return refuse(http.StatusForbidden, "M_FORBIDDEN", "You are not a server admin")
			} else if _, exists := f.passwords[name]; !exists {
				return missing
			}
			return next(r, name)
		})
	}
	switch {
	case f.options.MAS != nil:
		return nil
	case f.options.FixedDevice:
		return map[string]fakeHandler{
			"POST /_dendrite/admin/resetPassword/{user}": forAccount(refuse(http.StatusNotFound, "M_UNKNOWN", "User does not exist"), f.resetLikeDendrite),
		}
	}
	return map[string]fakeHandler{
		"GET /_synapse/admin/v2/users/{user}": forAccount(notFound(), func(r fakeRequest, name string) any {
			return Object{"name": r.PathValue("user"), "admin": isFakeAdmin(name), "deactivated": false, "locked": false, "appservice_id": nil}
		}),
		"POST /_synapse/admin/v1/reset_password/{user}": forAccount(notFound(), func(r fakeRequest, name string) any {
			f.setPassword(name, r.NewPassword, r.LogOut == nil || *r.LogOut)
			return Object{}
		}),
	}
}

func (f *Fake) resetLikeDendrite(r fakeRequest, name string) any {
	switch {
	case r.Password == "":
		return refuse(http.StatusBadRequest, "M_MISSING_PARAM", "Expecting non-empty password.")
	case len(r.Password) < 8:
		return refuse(http.StatusBadRequest, "M_WEAK_PASSWORD", "password too weak: min 8 chars")
	}
	f.setPassword(name, r.Password, r.LogOut != nil && *r.LogOut)
	return Object{"password_updated": true}
}

func (f *Fake) setPassword(name, password string, logOut bool) {
	f.passwords[name] = password
	maps.DeleteFunc(f.devices, func(_ string, device fakeDevice) bool { return logOut && device.user == name })
}

// masCompatSessions lists the logins by password, two to a page however many are
// asked for. A device's id stands for its session's.
func (f *Fake) masCompatSessions(r masRequest) (int, any) {
	name, data, count := f.options.MAS.nameOf(r.FormValue("filter[user]")), []Object{}, 0
	for _, device := range f.devices {
		if device.user == name && device.ID != "" {
			if count++; count <= 2 {
				data = append(data, masResource("compat-session", device.ID, Object{"device_id": device.ID}))
			}
		}
	}
	return http.StatusOK, Object{"meta": Object{"count": count}, "data": data, "links": Object{"self": r.RequestURI}}
}

// masFinish ends a login by password, or an entry of [MAS.Lists].
func (f *Fake) masFinish(r masRequest) (int, any) {
	m, list, id := f.options.MAS, r.PathValue("list"), r.PathValue("id")
	for token, device := range f.devices {
		if list == "compat-sessions" && device.ID == id {
			delete(f.devices, token)
			return masSingle(http.StatusOK, masResource("compat-session", id, Object{}))
		}
	}
	for n, attributes := range m.Lists[list] {
		if entryID(n) == id && !m.finished[list+id] {
			m.finished[list+id] = true
			return masSingle(http.StatusOK, masResource(list[:len(list)-1], id, attributes))
		}
	}
	return masError(http.StatusNotFound, "Session with ID %s not found", id)
}

// FinishedSessions counts the entries of [MAS.Lists] that were ended.
func (f *Fake) FinishedSessions() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return len(f.options.MAS.finished)
}
