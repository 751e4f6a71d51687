import { lazy, Suspense, type ComponentType, type ReactNode } from "react";
import { createBrowserRouter, Navigate } from "react-router";
import { Loading } from "../shared/Loaded";
import { Gate } from "./Gate";
import { Broken, Forbidden, NotFound } from "./Mishaps";
import { listedFor, mayOpen, pages, type PageEntry } from "./pages";
import { useCan } from "./session";

function Admitted({ page, Content }: { page: PageEntry; Content: ComponentType }): ReactNode {
  const can = useCan();
  if (mayOpen(page, can)) {
    return (
      <Suspense fallback={<Loading />}>
        <Content />
      </Suspense>
    );
  }
  return page.path === "/" ? (
    <Navigate to={listedFor(can).find(({ needs }) => needs)?.path ?? "/account"} replace />
  ) : (
    <Forbidden />
  );
}

const routes = pages.map((page) => ({
  path: page.path,
  element: <Admitted key={page.path} page={page} Content={lazy(async () => ({ default: await page.load() }))} />,
  errorElement: <Broken />,
}));

export const router = createBrowserRouter([
  { element: <Gate />, errorElement: <Broken />, children: [...routes, { path: "*", element: <NotFound /> }] },
]);
