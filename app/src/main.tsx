import { render } from "preact";
import { ACCOUNT_API, type Me } from "./api/account.ts";
import { getJson } from "./api/http.ts";
import { signIn } from "./api/session.ts";
import { App } from "./pages/app.tsx";
import { Fault, Title } from "./ui/layout.tsx";
import "./styles/base.css";
import "./styles/pages.css";
import "./styles/viewer.css";

// A file that misses its drop zone must not replace the app.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());

try {
  if (await signIn()) render(<App me={await getJson<Me>(`${ACCOUNT_API}me`)} />, document.body);
} catch (error) {
  render(
    <main class="page">
      <Title text="The app cannot start" />
      <Fault error={error} />
      <a href="./">Try again</a>
    </main>,
    document.body,
  );
}
