import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  LinearScale,
  LineController,
  LineElement,
  type Plugin,
  PointElement,
  type Scale,
  Tooltip,
  type TooltipItem,
} from "chart.js";
import { DAY, formatDuration, HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import type { Colour } from "../pages/theme.js";
import { counted, stamp } from "../pages/words.js";
import type { Bar, Bin, Pauses, Timeline } from "./data.js";
import { roundStep } from "./time-steps.js";

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;

const colour = (name: Colour) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** A canvas does not follow a style sheet, so charts are drawn anew in the page's present colours. */
export function resetCharts(): void {
  for (const chart of Object.values(Chart.instances)) chart.destroy();
  Chart.defaults.color = colour("dim");
  Chart.defaults.borderColor = colour("line");
}

const axisTitle = (text: string, color?: string) => ({ display: true, text, color });
const countAxis = (text: string, color?: string) => ({
  title: axisTitle(text, color),
  beginAtZero: true,
  ticks: { precision: 0, color },
});

/** An axis from `min` to `max` with ticks at just these places. */
const axisWith = (min: number, max: number, ticks: Map<number, string>) => ({
  type: "linear" as const,
  min,
  max,
  offset: false,
  grid: { offset: false },
  afterBuildTicks(scale: Scale) {
    scale.ticks = [...ticks.keys()].filter((value) => value >= min && value <= max).map((value) => ({ value }));
  },
  ticks: { callback: (value: number | string) => ticks.get(Number(value)) },
});

const DURATION_TICKS = [1, 10, 100, SECOND, 10 * SECOND, MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 30 * DAY];

/** Places on it are logarithms, so that bins of one doubling are bars of one width. */
function durationAxis(from: number, to: number) {
  const inRange = (lengths: number[]) => lengths.filter((length) => length >= from && length <= to);
  const round = inRange([...DURATION_TICKS, 365 * DAY]);
  const lengths = round.length > 1 ? round : [from, ...round, to];
  return axisWith(Math.log2(from), Math.log2(to), new Map(lengths.map((one) => [Math.log2(one), formatDuration(one)])));
}

function timeAxis(first: number, last: number) {
  const step = roundStep((last - first) / 10);
  const shown: [number, number] = step >= DAY ? [0, 10] : step >= MINUTE ? [5, 16] : [11, 19];
  const ticks = new Map<number, string>();
  for (let time = Math.ceil(first / step) * step; time <= last; time += step)
    ticks.set(time, stamp(time).slice(...shown));
  return { ...axisWith(first, last, ticks), title: axisTitle("UTC") };
}

/** Bars that fill their bins, on an axis where a value stands at `place(value)`. */
const binBars = (bins: Bin[], label: string, place: (value: number) => number) => ({
  type: "bar" as const,
  label,
  data: bins.map(([from, to, count]) => ({ x: (place(from) + place(to)) / 2, y: count })),
  backgroundColor: colour("blue"),
  categoryPercentage: 1,
  barPercentage: 0.92,
});

const rangeOf = ([from, to]: Bin, show: (value: number) => string) => `${show(from)} to ${show(to)}`;

const binTooltip = (bins: Bin[], show: (value: number) => string) => ({
  callbacks: { title: ([item]: TooltipItem<"bar">[]) => rangeOf(bins[item!.dataIndex]!, show) },
});

export function drawBars(canvas: HTMLCanvasElement, bars: Bar[], label: string): void {
  new Chart(canvas, {
    type: "bar",
    data: {
      labels: bars.map(([name]) => name),
      datasets: [{ label, data: bars.map(([, count]) => count), backgroundColor: colour("blue"), maxBarThickness: 80 }],
    },
    options: { scales: { x: { grid: { display: false } }, y: countAxis(label) } },
  });
}

export function drawDurations(canvas: HTMLCanvasElement, bins: Bin[], label: string): void {
  new Chart(canvas, {
    type: "bar",
    data: { datasets: [binBars(bins, label, Math.log2)] },
    options: {
      scales: { x: durationAxis(bins[0]![0], bins.at(-1)![1]), y: countAxis(label) },
      plugins: { tooltip: binTooltip(bins, formatDuration) },
    },
  });
}

export function drawStarts(canvas: HTMLCanvasElement, bins: Bin[], label: string): void {
  new Chart(canvas, {
    type: "bar",
    data: { datasets: [binBars(bins, label, (time) => time)] },
    options: {
      scales: { x: timeAxis(bins[0]![0], bins.at(-1)![1]), y: countAxis(label) },
      plugins: { tooltip: binTooltip(bins, stamp) },
    },
  });
}

/** Upright lines at this run's gap and at the suggested one, each named on the side away from the other. */
const gapMarks = ({ gap, valley }: Pauses): Plugin<"bar" | "line"> => ({
  id: "gaps",
  afterDraw({ ctx, scales, chartArea }) {
    const mark = (length: number, text: string, color: string, side: "left" | "right") => {
      const x = scales.x!.getPixelForValue(Math.log2(length));
      Object.assign(ctx, { fillStyle: color, font: "bold 12px system-ui", textAlign: side, textBaseline: "top" });
      ctx.fillRect(x - 1, chartArea.top - 18, 2, chartArea.height + 18);
      ctx.fillText(`${text} ${formatDuration(length)}`, x + (side === "left" ? 6 : -6), chartArea.top - 18);
    };
    const isShorter = valley !== undefined && gap <= valley.gap;
    ctx.save();
    mark(gap, "this run", colour("ink"), isShorter ? "right" : "left");
    if (valley) mark(valley.gap, "suggested", colour("green"), isShorter ? "left" : "right");
    ctx.restore();
  },
});

export function drawPauses(canvas: HTMLCanvasElement, pauses: Pauses): void {
  const { gap, bins } = pauses;
  const [from, to] = [Math.min(bins[0]![0], gap / 2), Math.max(bins.at(-1)![1], gap * 2)];
  const candidates = pauses.candidates.filter((candidate) => candidate.gap >= from && candidate.gap <= to);
  const title = ([item]: TooltipItem<"bar" | "line">[]) =>
    item!.datasetIndex === 0
      ? `A gap of ${formatDuration(candidates[item!.dataIndex]!.gap)}`
      : rangeOf(bins[item!.dataIndex]!, formatDuration);
  new Chart<"bar" | "line", { x: number; y: number }[]>(canvas, {
    data: {
      datasets: [
        {
          type: "line",
          label: "sessions",
          data: candidates.map((candidate) => ({ x: Math.log2(candidate.gap), y: candidate.sessions })),
          yAxisID: "sessions",
          borderColor: colour("orange"),
          backgroundColor: colour("orange"),
          borderWidth: 2,
          pointRadius: 2.5,
        },
        {
          ...binBars(bins, "pauses", Math.log2),
          backgroundColor: bins.map(([low, high]) =>
            Math.sqrt(low * high) > gap ? colour("pale-blue") : colour("blue"),
          ),
        },
      ],
    },
    plugins: [gapMarks(pauses)],
    options: {
      layout: { padding: { top: 20 } },
      plugins: { tooltip: { callbacks: { title } } },
      scales: {
        x: durationAxis(from, to),
        y: countAxis("pauses"),
        sessions: {
          ...countAxis("sessions with this gap", colour("orange")),
          position: "right",
          grid: { display: false },
        },
      },
    },
  });
}

export function drawTimeline(canvas: HTMLCanvasElement, { rows, from, to, isWhole }: Timeline, noun: string): void {
  const spans = rows.flatMap(({ spans }, row) =>
    spans.map((span) => ({ x: [span[0], span[1]], y: String(row), span })),
  );
  const margin = isWhole ? Math.max(SECOND, (to - from) / 50) : 0;
  new Chart(canvas, {
    type: "bar",
    data: {
      labels: rows.map((_, row) => String(row)),
      datasets: [{ data: spans, backgroundColor: colour("blue"), minBarLength: 2 }],
    },
    options: {
      indexAxis: "y",
      scales: {
        x: timeAxis(from - margin, to + margin),
        y: {
          grid: { display: false },
          ticks: { autoSkip: false, callback: (row) => rows[Number(row)]!.label },
        },
      },
      plugins: {
        tooltip: {
          callbacks: {
            title: ([item]) => rows[Number(spans[item!.dataIndex]!.y)]!.key,
            label({ dataIndex }) {
              const [first, last, events, windows] = spans[dataIndex]!.span;
              const joined = windows > 1 ? ` in ${counted(windows, noun)}` : "";
              return `${stamp(first)}, ${formatDuration(last - first)}, ${counted(events, "event")}${joined}`;
            },
          },
        },
      },
    },
  });
}
