package strength_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/trustelem/zxcvbn"

	"github.com/usher-invites/usher/matrix/internal/mas/strength"
)

func TestEachPatternIsSeen(t *testing.T) {
	var scorer strength.Scorer
	for _, weak := range []string{
		"", "password123", "P@ssw0rd2020", "Summer2026!", "llabtoofdrowssap", "xk3xk3xk3xk3xk3", "defghijklmnop", "sdfghjkl;'", "17.03.1988x",
		"jenniferwilliams", "жжжжжжжжжжжж", strings.Repeat("a", 500),
	} {
		if score := scorer.Score(weak); score >= 3 {
			t.Errorf("%q scores %d", weak, score)
		}
	}
	for _, strong := range []string{"plum tractor violin", "k8#Vq2zLp0wX", "雨の日に青い傘で散歩する猫"} {
		if score := scorer.Score(strong); score != 4 {
			t.Errorf("%q scores %d", strong, score)
		}
	}
}

func TestItMostlyAgreesWithAWholeZxcvbn(t *testing.T) {
	var scorer strength.Scorer
	random, differ := rand.New(rand.NewPCG(1, 2)), 0
	words := strings.Fields("dragon Summer anna Berlin chess m0nkey qwerty garden Michael coffee river xq7 tiger Purple library")
	ends := []string{"", "1", "123", "!", "1987", "2019!", "#42", "010190"}
	const count = 200
	for range count {
		password := words[random.IntN(len(words))]
		for range random.IntN(3) {
			password += words[random.IntN(len(words))]
		}
		password += ends[random.IntN(len(ends))]
		if ours, theirs := scorer.Score(password), zxcvbn.PasswordStrength(password, nil).Score; (ours >= 3) != (theirs >= 3) {
			differ++
			t.Logf("%s scores %d here, and %d there", password, ours, theirs)
		}
	}
	if differ > count/10 {
		t.Errorf("%d of %d verdicts differ at MAS's usual minimum", differ, count)
	}
}
