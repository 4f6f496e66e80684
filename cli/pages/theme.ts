/** The colours of both pages, which follow the system's light or dark mode. */
export const THEME = `
:root { color-scheme: light dark; --page: #f4f6f9; --card: #fff; --ink: #1c2430; --dim: #566274; --line: #dde3ea;
  --blue: #2f66cc; --pale-blue: #b4c7ee; --orange: #b45d08; --green: #1f7a4d; --red: #b3261e; --purple: #7d33eb }
@media (prefers-color-scheme: dark) {
  :root { --page: #11161d; --card: #1a212b; --ink: #e4e9f0; --dim: #a0acbd; --line: #303b4a;
    --blue: #6fa0f5; --pale-blue: #3a5180; --orange: #f0a14d; --green: #5cc492; --red: #ff8d85; --purple: #bb94ff }
}
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page); margin: 0 auto }`;

export type Colour = "ink" | "dim" | "line" | "blue" | "pale-blue" | "orange" | "green";
