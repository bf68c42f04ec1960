package matrixtest

import (
	"net/http"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/web"
)

func nameOf(userID string) string {
	return strings.TrimSuffix(strings.TrimPrefix(userID, "@"), ":localhost")
}

func notFound() *refusal { return refuse(http.StatusNotFound, "M_NOT_FOUND", "not found") }

func loggedIn(next fakeHandler) fakeHandler {
	return func(r fakeRequest) any {
		if r.caller == "" {
			return refuse(http.StatusUnauthorized, "M_UNKNOWN_TOKEN", "unknown token")
		}
		return next(r)
	}
}

func (f *Fake) accountRoutes() map[string]fakeHandler {
	return map[string]fakeHandler{
		"GET /_matrix/client/versions": func(fakeRequest) any { return Object{"versions": []string{"v1.3"}} },
		"GET /_matrix/key/v2/server":   func(fakeRequest) any { return Object{"server_name": "localhost"} },
		"GET " + V3 + "/profile/{user}/displayname": func(r fakeRequest) any {
			if _, exists := f.passwords[nameOf(r.PathValue("user"))]; !exists {
				return notFound()
			}
			return Object{"displayname": f.displayNames[nameOf(r.PathValue("user"))]}
		},
		"PUT " + V3 + "/profile/{user}/displayname": loggedIn(func(r fakeRequest) any {
			if r.caller != nameOf(r.PathValue("user")) || len(r.OwnName) > 256 {
				return refuse(http.StatusBadRequest, "M_UNKNOWN", "not yours, or too long")
			}
			f.displayNames[r.caller] = r.OwnName
			return Object{}
		}),
		"POST " + V3 + "/login": func(r fakeRequest) any {
			if password, exists := f.passwords[r.Identifier.User]; !exists || password != r.Password {
				return refuse(http.StatusForbidden, "M_FORBIDDEN", "wrong password")
			}
			return f.logIn(r.Identifier.User, r)
		},
		"POST " + V3 + "/logout": loggedIn(func(r fakeRequest) any {
			delete(f.devices, web.Bearer(r.Request))
			return Object{}
		}),
		"GET " + V3 + "/account/whoami": loggedIn(func(r fakeRequest) any { return Object{"user_id": "@" + r.caller + ":localhost"} }),
		"GET " + V3 + "/devices": loggedIn(func(r fakeRequest) any {
			var own []fakeDevice
			for _, device := range f.devices {
				if device.user == r.caller && device.ID != "" { // a personal session has no device
					own = append(own, device)
				}
			}
			return Object{"devices": own}
		}),
		"GET /_synapse/admin/v1/users/{user}/admin": loggedIn(func(r fakeRequest) any {
			if r.caller != "admin" {
				return refuse(http.StatusForbidden, "M_FORBIDDEN", "not an admin")
			}
			return Object{"admin": true}
		}),
	}
}

type fakeRoom struct {
	id               string
	public           bool
	invited, members []string
}

func (f *Fake) roomRoutes() map[string]fakeHandler {
	inRoom := func(next func(fakeRequest, *fakeRoom) any) fakeHandler {
		return loggedIn(func(r fakeRequest) any {
			if room := f.rooms[r.PathValue("room")]; room != nil {
				return next(r, room)
			}
			return notFound()
		})
	}
	return map[string]fakeHandler{
		"POST " + V3 + "/createRoom": loggedIn(func(r fakeRequest) any {
			room := &fakeRoom{id: "!" + NewName() + ":localhost", public: r.Preset == "public_chat", members: []string{r.caller}}
			f.rooms[room.id], f.rooms["#"+r.Alias+":localhost"] = room, room
			return Object{"room_id": room.id}
		}),
		"GET " + V3 + "/directory/room/{room}": func(r fakeRequest) any {
			if room := f.rooms[r.PathValue("room")]; room != nil {
				return Object{"room_id": room.id}
			}
			return notFound()
		},
		"POST " + V3 + "/rooms/{room}/invite": inRoom(func(r fakeRequest, room *fakeRoom) any {
			room.invited = append(room.invited, nameOf(r.UserID))
			return Object{}
		}),
		"POST " + V3 + "/join/{room}": inRoom(func(r fakeRequest, room *fakeRoom) any {
			if !room.public && !slices.Contains(room.invited, r.caller) {
				return refuse(http.StatusForbidden, "M_FORBIDDEN", "not invited")
			}
			room.members = append(room.members, r.caller)
			return Object{"room_id": room.id}
		}),
		"GET " + V3 + "/joined_rooms": loggedIn(func(r fakeRequest) any {
			var joined []string
			for key, room := range f.rooms {
				if key == room.id && slices.Contains(room.members, r.caller) {
					joined = append(joined, key)
				}
			}
			return Object{"joined_rooms": joined}
		}),
	}
}
