// Package formulatest helps the tests of formulas: it runs graphs on small numbers, and draws random expressions.
package formulatest
