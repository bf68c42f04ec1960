package index_test

import (
	"strings"

	"github.com/usher-invites/usher/fasp/internal/discovery/index"
)

func searchRanksAndFolds(r rig) {
	for _, a := range []index.Account{
		account("fan@a.example", "", "All about tea, and 100% Go"),
		account("named@a.example", "Tea Lover", ""),
		account("tea2@a.example", "", ""),
		account("tea@social.b.example", "", ""),
		account("zoe@a.example", "Zoë Ångström-Søby", "Straße"),
		account("taro@a.example", "山田太郎", "東京都のエンジニアです\x00"),
		account("kim@a.example", "김민수", "Ελλάδα مُحَمَّد"),
		account("jo_li@a.example", "", ""),
	} {
		r.must(r.PutAccount(r.Context(), a))
	}
	for text, want := range map[string]string{
		"tea": "tea tea2 named fan", "TE": "tea tea2 named fan", "@Tea@social.b.example": "tea", "tea@b.example": "tea", "tea@c.example": "",
		"lover tea": "named", "go about": "fan", "go": "fan", "li": "jo_li", "jo_li": "jo_li",
		"zoe angstrom": "zoe", "ÅNGSTRÖM": "zoe", "soby strasse": "zoe", "Zoe\u0308": "zoe", "ｚｏｅ": "zoe",
		"東京": "taro", "京都": "taro", "太郎": "taro", "郎": "taro", "ｴﾝｼﾞﾆｱ": "taro", "東都": "", "민수": "kim", "ελλαδα": "kim", "محمد": "kim",
		"%": "", "_": "", "z%e tea": "", "' OR 1=1 --": "", "\x00\xff": "", "@": "", "": "", strings.Repeat("x ", 5000): "",
	} {
		r.wantFound(text, want)
	}
	r.must(r.PutAccount(r.Context(), account("named@a.example", "Coffee Lover", "")))
	r.wantFound("tea", "tea tea2 fan")
}

func searchFindsOneAmongCommonWords(r rig) {
	// More accounts have each word than one search tries, and they sort first.
	for _, word := range []string{"john", "smith"} {
		r.must(r.db.Exec(r.Context(), `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200)
			INSERT INTO discovery_terms SELECT 'n`+word+`', i FROM n`))
	}
	r.must(r.PutAccount(r.Context(), account("js@a", "John Smith", "beekeeper")))
	r.wantFound("John Smith", "js")
	r.wantFound("smith beekeeper", "js")
}
