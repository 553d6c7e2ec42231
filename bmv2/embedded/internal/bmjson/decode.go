package bmjson

import (
	"cmp"
	"math/big"
	"reflect"
	"strconv"
	"strings"
)

// reader is a type with a form of its own.
type reader interface{ read(*scanner) }

// decoder fills structures as package json would. A key is a field's tag, or its name in lower case.
type decoder struct {
	scanner
	fields map[reflect.Type]map[string]int
}

func decode(text []byte, into any) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case fault:
			err = r.error
		default:
			panic(r)
		}
	}()
	d := decoder{scanner{text: string(text), numbers: map[string]*big.Int{}}, map[reflect.Type]map[string]int{}}
	d.fill(reflect.ValueOf(into).Elem())
	if d.peek(); d.at < len(d.text) {
		d.unexpected("the end")
	}
	return nil
}

func (d *decoder) fill(v reflect.Value) {
	if d.peek() == 'n' {
		d.word() // null
		return
	}
	switch own := v.Addr().Interface().(type) {
	case reader:
		own.read(&d.scanner)
	case *[]Value:
		*own = readValues(&d.scanner)
	case *string:
		*own = d.string()
	default:
		d.fillByKind(v)
	}
}

func (d *decoder) fillByKind(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.fill(v.Elem())
	case reflect.Struct:
		fields := d.fieldsOf(v.Type())
		for key := range d.members() {
			if i, known := fields[key]; known {
				d.fill(v.Field(i))
			} else {
				d.skip()
			}
		}
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for key := range d.members() {
			element := reflect.New(v.Type().Elem()).Elem()
			d.fill(element)
			v.SetMapIndex(reflect.ValueOf(key), element)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
		for i := range d.elements() {
			v.Grow(1)
			v.SetLen(i + 1)
			d.fill(v.Index(i))
		}
	case reflect.Array:
		for i := range d.elements() {
			if i < v.Len() {
				d.fill(v.Index(i))
			} else {
				d.skip()
			}
		}
	default:
		d.fillScalar(v)
	}
}

func (d *decoder) fillScalar(v reflect.Value) {
	start := d.at
	d.skip()
	word, fits := d.text[start:d.at], false
	switch {
	case v.CanInt():
		n, err := strconv.ParseInt(word, 10, v.Type().Bits())
		v.SetInt(n)
		fits = err == nil
	case v.CanUint():
		n, err := strconv.ParseUint(word, 10, v.Type().Bits())
		v.SetUint(n)
		fits = err == nil
	default:
		v.SetBool(word == "true")
		fits = word == "true" || word == "false"
	}
	if !fits {
		d.at = start
		d.unexpected("a value of type " + v.Kind().String())
	}
}

func (d *decoder) fieldsOf(t reflect.Type) map[string]int {
	if d.fields[t] == nil {
		d.fields[t] = map[string]int{}
		for i := range t.NumField() {
			d.fields[t][cmp.Or(t.Field(i).Tag.Get("json"), strings.ToLower(t.Field(i).Name))] = i
		}
	}
	return d.fields[t]
}
