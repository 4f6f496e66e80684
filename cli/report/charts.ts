import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from "chart.js";
import { DAY, formatDuration, MINUTE } from "../../shared/core/base/duration.js";
import type { Bar, Pauses, PipelineData } from "./data.js";

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.plugins.legend.display = false;

const BLUE = "#3b6fd4";
const PALE_BLUE = "#b4c7ee";
const ORANGE = "#d9730d";

const axisTitle = (text: string) => ({ display: true, text });
const countAxis = (text: string) => ({ title: axisTitle(text), beginAtZero: true, ticks: { precision: 0 } });

export function drawBars(canvas: HTMLCanvasElement, bars: Bar[], counted: string): void {
  new Chart(canvas, {
    type: "bar",
    data: {
      labels: bars.map(([label]) => label),
      datasets: [{ label: counted, data: bars.map(([, count]) => count), backgroundColor: BLUE, maxBarThickness: 80 }],
    },
    options: { scales: { x: { grid: { display: false } }, y: countAxis(counted) } },
  });
}

export function drawPauses(canvas: HTMLCanvasElement, { gap, candidates, longer }: Pauses): void {
  const current = candidates.findIndex((candidate) => candidate.gap === gap);
  new Chart(canvas, {
    data: {
      labels: [...candidates.map((candidate) => candidate.gap), "longer"],
      datasets: [
        {
          type: "line",
          label: "Sessions with this gap",
          data: candidates.map(({ sessions }) => sessions),
          yAxisID: "sessions",
          borderColor: ORANGE,
          backgroundColor: ORANGE,
          pointRadius: candidates.map((_, at) => (at === current ? 7 : 2.5)),
        },
        {
          type: "bar",
          label: "Pauses up to this length",
          data: [...candidates.map(({ pauses }) => pauses), longer],
          backgroundColor: ({ dataIndex }: { dataIndex: number }) => (dataIndex > current ? PALE_BLUE : BLUE),
        },
      ],
    },
    options: {
      interaction: { mode: "index", intersect: false },
      plugins: { legend: { display: true } },
      scales: {
        x: { grid: { display: false } },
        y: countAxis("pauses"),
        sessions: { ...countAxis("sessions"), position: "right", grid: { display: false } },
      },
    },
  });
}

const TICK_STEPS = [1 / 60, 1 / 6, 1, 5, 15, 60, 180, 360, 720, 1440, 2880, 10_080, 43_200, 525_600].map(
  (minutes) => minutes * MINUTE,
);

export function drawTimeline(canvas: HTMLCanvasElement, { timeline, noun }: PipelineData): void {
  const spans = timeline.flatMap(({ spans }, row) =>
    spans.map((span) => ({ x: [span[0], span[1]], y: String(row), span })),
  );
  const [first, last] = [Math.min(...spans.map(({ x }) => x[0]!)), Math.max(...spans.map(({ x }) => x[1]!))];
  const stepSize = TICK_STEPS.find((step) => (last - first) / step <= 10) ?? TICK_STEPS.at(-1)!;
  const stamp = (time: number) => new Date(time).toISOString().replace("T", " ");
  const tick = (time: number) =>
    stamp(time).slice(...(stepSize >= DAY ? [0, 10] : stepSize >= MINUTE ? [5, 16] : [11, 19]));
  const shorten = (key: string) => (key.length > 18 ? `${key.slice(0, 17)}…` : key);
  new Chart(canvas, {
    type: "bar",
    data: {
      labels: timeline.map((_, row) => String(row)),
      datasets: [{ data: spans, backgroundColor: BLUE, minBarLength: 2 }],
    },
    options: {
      indexAxis: "y",
      scales: {
        x: {
          min: Math.floor(first / stepSize) * stepSize,
          max: (Math.floor(last / stepSize) + 1) * stepSize,
          title: axisTitle("UTC"),
          ticks: { stepSize, callback: (time) => tick(Number(time)) },
        },
        y: {
          grid: { display: false },
          ticks: { autoSkip: false, callback: (row) => shorten(timeline[Number(row)]!.key) },
        },
      },
      plugins: {
        tooltip: {
          callbacks: {
            title: ([item]) => timeline[Number(spans[item!.dataIndex]!.y)]!.key,
            label({ dataIndex }) {
              const [from, to, events, windows] = spans[dataIndex]!.span;
              return `${stamp(from).slice(0, 19)}, ${formatDuration(to - from)}, ${events} events${windows > 1 ? ` in ${windows} ${noun}s` : ""}`;
            },
          },
        },
      },
    },
  });
}
