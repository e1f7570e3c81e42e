"""The look of every report, on screen and on paper."""

STYLESHEET = """
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
html { background: #eef1f4; color: #1c2733; color-scheme: light;
  font: 15px/1.45 system-ui, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif; }
body { margin: 0; }
main { max-width: 64rem; margin: 0 auto; padding: 2.2rem 2.6rem; background: #fff; }
h1 { margin: 0; font-size: 1.8rem; line-height: 1.2; letter-spacing: -.01em; }
h1, header p, .tiles dd, .notes, .facts dd { overflow-wrap: anywhere; }
header p { margin: .3rem 0 1.3rem; color: #5b6875; }
h2 { margin: 2rem 0 .7rem; padding-bottom: .3rem; font-size: 1.15rem;
  border-bottom: 2px solid #1c2733; break-after: avoid; }
dl, dd, figure { margin: 0; }
figure { margin: .6rem 0; }
img { display: block; width: 100%; height: auto; }
figcaption, .caption, footer { margin: .4rem 0; color: #5b6875; font-size: .82rem; }
.caption { break-before: avoid; }
footer { margin-top: 2rem; padding-top: .6rem; border-top: 1px solid #dbe1e7; }

.tiles { display: grid; grid-template-columns: repeat(4, 1fr); gap: .6rem; }
.tiles div { padding: .65rem .85rem; border-radius: .45rem; background: #f2f5f8; }
.tiles dt { color: #5b6875; font-size: .82rem; }
.tiles b { font-size: 1.65rem; line-height: 1.25; letter-spacing: -.02em; }
.tiles .detail { color: #5b6875; font-size: .76rem; }
.notes { margin: .8rem 0; padding: .55rem .9rem .55rem 1.8rem; font-size: .88rem;
  border-left: 4px solid #e0a100; background: #fff8e5; }
.facts { display: grid; grid-template-columns: max-content 1fr; gap: .15rem 1.4rem;
  margin: .6rem 0; font-size: .76rem; }
.facts dt { color: #5b6875; }

.table { margin: .6rem 0; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: .86rem;
  font-variant-numeric: tabular-nums; }
th, td { padding: .24rem .45rem; text-align: right; }
th { color: #5b6875; font-weight: normal; vertical-align: bottom; line-height: 1.2;
  border-bottom: 1px solid #9aa6b2; }
td { white-space: nowrap; }
.labelled td:first-child { white-space: normal; overflow-wrap: anywhere; min-width: 8rem; }
.text { display: block; text-align: left; white-space: normal; overflow-wrap: anywhere;
  min-width: 5rem; }
.remark { margin: -.6rem 0 1.2rem; overflow-wrap: anywhere; }
th small { display: block; }
th:first-child, td:first-child { text-align: left; }
tbody tr:nth-child(even) { background: #f5f7f9; }
.bar { display: block; height: .7rem; min-width: 7rem; }
.bar span { display: block; height: 100%; border-radius: 2px; background: #1769aa; }

@media screen and (max-width: 44rem) {
  main { padding: 1rem; }
  .tiles { grid-template-columns: repeat(2, 1fr); }
  figure { overflow-x: auto; }
  figure::before { content: "Swipe sideways for the rest →"; display: block; color: #5b6875;
    font-size: .76rem; text-align: right; }
  figcaption { position: sticky; left: 0; }
  h1 { font-size: 1.35rem; }
  th, td { padding-inline: .3rem; }
  img { min-width: 40rem; }
}
@page { margin: 14mm; }
@media print {
  html { background: none; font-size: 11.5px; }
  main { max-width: none; padding: 0; }
  .table { overflow: visible; }
  figure, tr, .tiles, .notes, .facts { break-inside: avoid; }
  .table:not(:has(tr:nth-child(16))) { break-inside: avoid; }
  footer { break-before: avoid; }
}
"""
