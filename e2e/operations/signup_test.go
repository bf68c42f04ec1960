package operations_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"

	"github.com/usher-invites/usher/e2e/harness"
)

const password = "correct horse battery"

// newcomer signs up in one of several ways. Each way returns nil only if usher confirmed it.
type newcomer struct {
	name, token, apiKey string
	client              *http.Client
}

func (n newcomer) postJSON(url string, body, answer any) (status int, err error) {
	encoded, err := json.Marshal(body)
	if err != nil {
		return 0, err
	}
	request, err := http.NewRequest(http.MethodPost, url, bytes.NewReader(encoded))
	if err != nil {
		return 0, err
	}
	request.Header.Set("Content-Type", "application/json")
	if n.apiKey != "" {
		request.Header.Set("Authorization", "Bearer "+n.apiKey)
	}
	response, err := n.client.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	return response.StatusCode, json.NewDecoder(response.Body).Decode(answer)
}

func confirmed(status int, err error) error {
	if err == nil && status != http.StatusOK {
		return fmt.Errorf("status %d", status)
	}
	return err
}

// byMatrix begins at one address and ends at another.
func (n newcomer) byMatrix(first, second string) error {
	type auth struct {
		Type    string `json:"type"`
		Token   string `json:"token"`
		Session string `json:"session"`
	}
	type request struct {
		Username string `json:"username,omitempty"`
		Password string `json:"password,omitempty"`
		Auth     *auth  `json:"auth,omitempty"`
	}
	var answer struct {
		Session string `json:"session"`
	}
	const route = "/_matrix/client/v3/register"
	n.apiKey = ""
	if status, err := n.postJSON(first+route, request{Username: n.name, Password: password}, &answer); err != nil {
		return err
	} else if status != http.StatusUnauthorized {
		return fmt.Errorf("status %d before any stage", status)
	}
	return confirmed(n.postJSON(second+route, request{Auth: &auth{"m.login.registration_token", n.token, answer.Session}}, &answer))
}

func (n newcomer) byXMPP(u *harness.Usher) error {
	return harness.SignUpXMPP(u.Door, "localhost", n.token, n.name, password)
}

func (n newcomer) byWeb(u *harness.Usher) error {
	response, err := n.client.PostForm(u.URL+"/i/"+n.token, url.Values{"username": {n.name}, "password": {password}})
	if err != nil {
		return err
	}
	return confirmed(response.StatusCode, response.Body.Close())
}

type credentials struct {
	Token    string `json:"token,omitempty"`
	Name     string `json:"name"`
	Password string `json:"password"`
}

func (n newcomer) byAPI(u *harness.Usher) error {
	return confirmed(n.postJSON(u.URL+"/api/v1/redeem", credentials{n.token, n.name, password}, &struct{}{}))
}
